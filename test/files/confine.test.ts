import fs from 'node:fs';
import { expect, test } from 'vitest';
import { confine } from '../../src/files/confine.ts';
import { folderWith } from '../config/folder.ts';

function setUp(): string {
  const root = `${folderWith({ 'root/sub/file': '', 'root-twin/file': '' })}/root`;
  const links = { inside: 'sub', outside: '../root-twin', broken: '../new', loop: 'loop' };
  for (const [name, target] of Object.entries(links)) fs.symlinkSync(target, `${root}/${name}`);
  return root;
}

test.each([
  ['sub/../..name', '..name'],
  ['new/deeper/file', 'new/deeper/file'],
  ['inside/file', 'inside/file'],
])('allows %s', (given, expected) => {
  const root = setUp();
  expect(confine(root, given)).toBe(`${root}/${expected}`);
});

test.each([
  ['/file', 'must be relative'],
  ['sub/../../root-twin/file', "'..' leads out"],
  ['a\0b', 'NUL'],
  ['outside/new/file', 'link leads out'],
  ['broken', 'leads nowhere'],
  ['broken/file', 'leads nowhere'],
  ['loop', 'leads nowhere'],
  ['a/'.repeat(3000), 'more than 4096 bytes'],
])('refuses a path that is not safely inside (%#)', (given, reason) => {
  expect(() => confine(setUp(), given)).toThrow(reason);
});
