import { expect, test } from 'vitest';
import { compareApk, compareDebian, compareRpm } from '../../../src/system/package/versions.ts';
import { satisfies } from '../../../src/system/package/specs.ts';

test.each([
  ['Debian', compareDebian, '1.0~~ 1.0~rc1 1.0 1.0-1~bpo1 1.0-1 1.0-1+b1 1.0-10 1.0a 1.0+dfsg 1.0.1 1.9 1.10 1:0.1'],
  ['rpm', compareRpm, '1.0~rc1-1 1.0-1 1.0-2.el9 1.0-10 1.0^git1-1 1.0a-1 1.0.1-1 1.10-1 1:0.1-1'],
  [
    'apk',
    compareApk,
    '1.0_alpha-r0 1.0_rc1-r0 1.0_rc2-r0 1.0-r0 1.0-r10 1.0_git1-r0 1.0_p1-r0 1.0a-r0 1.0.0-r0 1.10-r0',
  ],
])('%s versions are in order', (_, compare, ascending) => {
  const versions = ascending.split(' ');
  for (const [i, a] of versions.entries())
    for (const [j, b] of versions.entries()) expect(compare(a, b), `${a} ${b}`).toBe(Math.sign(i - j));
});

test.each([
  ['1.2-1', {}, true],
  ['1.2', {}, false],
  ['1.2*', {}, true],
  ['!=1.2*', {}, false],
  ['>=1.0, <2', {}, true],
  ['>1.2-1', {}, false],
  ['2:1.2-1', {}, false],
  ['2:1.2-1', { ignore_epoch: true }, true],
  ['1.2-1', { ignore_epoch: false }, false],
  ['1.1', { allow_updates: true }, true],
])('1:1.2-1 against %s %o', (spec, leniency, expected) => {
  expect(satisfies('1:1.2-1', spec, { compare: compareDebian }, leniency)).toBe(expected);
});

test('what is no version is refused', () => {
  expect(() => satisfies('1', '=> 1', { compare: compareDebian })).toThrow('is not a version');
});
