import { expect, test } from 'vitest';
import type { Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from '../modules/minion.ts';

const FILE = 't=1\n\n[s]\na=1\n#b=0\nr=x\nr=y\n';
const REST = 'r = x\nr = y\n';

test.each<[string, Fields, string, object]>([
  [
    'options_present',
    { sections: { s: { a: 1, b: true } } },
    `t = 1\n\n[s]\na = 1\nb = True\n${REST}`,
    { s: { b: { before: null, after: 'True' } } },
  ],
  [
    'options_present',
    { sections: { s: { a: 1 } }, strict: true },
    '[s]\na = 1\n#b=0\n',
    { t: { before: '1', after: null }, s: { r: { before: 'y', after: null } } },
  ],
  ['options_absent', { sections: { s: ['a', 'z'], t: null } }, `[s]\n#b=0\n${REST}`, { s: { a: '1' }, t: '1' }],
  [
    'sections_present',
    { sections: ['s', 'n'] },
    `t = 1\n\n[s]\na = 1\n#b=0\n${REST}\n[n]\n`,
    { n: { before: null, after: {} } },
  ],
  ['sections_absent', { sections: ['s', 'n'] }, 't = 1\n', { s: { a: '1', r: 'y' } }],
])('ini.%s %j converges', async (fun, args, after, changes) => {
  const minion = new LocalMinion('', { f: FILE });
  const state = (test: boolean): Promise<unknown> =>
    minion.state(`ini.${fun}`, { name: minion.path('f'), ...args }, { test });
  expect(await state(true)).toMatchObject({ result: null });
  expect(minion.read('f')).toBe(FILE);
  expect(await state(false)).toEqual(expect.objectContaining({ result: true, changes }));
  expect(minion.read('f')).toBe(after);
  expect(await state(false)).toEqual(expect.objectContaining({ result: true, changes: {} }));
  expect(await minion.state(`ini.${fun}`, { name: minion.root, ...args })).toMatchObject({ result: false });
});

test('the ini functions read and change indented and continued options', async () => {
  const minion = new LocalMinion('', { f: '[s]\n  a: 1\n  b: x\n    y\n' });
  const call = (fun: string, ...args: (string | Fields)[]): Promise<unknown> =>
    minion.call(`ini.${fun}`, [minion.path('f'), ...args], { separator: ':' });
  expect(await call('get_ini')).toEqual({ s: { a: '1', b: 'x\n    y' } });
  expect(await call('get_option', 's', 'z')).toBeNull();
  expect(await call('set_option', { s: { a: 2 } })).toEqual({ s: { a: { before: '1', after: '2' } } });
  expect(await call('remove_option', 's', 'b')).toBe('x\n    y');
  expect(minion.read('f')).toBe('[s]\n  a : 2\n');
  expect(await call('remove_section', 's')).toEqual({ a: '2' });
  expect(await call('get_section', 's')).toEqual({});
});
