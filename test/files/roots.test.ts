import fs from 'node:fs';
import { expect, test } from 'vitest';
import { Roots } from '../../src/files/roots.ts';
import { folderWith } from '../config/folder.ts';

function setUp(): { dir: string; roots: Roots } {
  const names = ['one/a', 'one/web/init.sls', 'two/a', 'two/webapp', 'envs/dev/d', 'outside/linked'];
  const dir = folderWith(Object.fromEntries(names.map((name) => [name, ''])));
  fs.symlinkSync('../outside', `${dir}/one/link`);
  fs.symlinkSync('..', `${dir}/one/web/loop`);
  fs.symlinkSync('nowhere', `${dir}/one/broken`);
  const base = [`${dir}/missing`, `${dir}/one`, `${dir}/two`];
  return { dir, roots: new Roots(new Map(Object.entries({ base, __env__: [`${dir}/envs/__env__`] }))) };
}

test('serves a file from the first folder that has it, through links too', async () => {
  const { dir, roots } = setUp();
  expect(await roots.locate('a', 'base')).toBe(`${dir}/one/a`);
  expect(await roots.locate('webapp', 'base')).toBe(`${dir}/two/webapp`);
  expect(await roots.locate('link/linked', 'base')).toBe(`${dir}/one/link/linked`);
  expect(await roots.locate('d', 'dev')).toBe(`${dir}/envs/dev/d`);
});

test.each([
  ['web', 'base'],
  ['broken', 'base'],
  ['a/b', 'base'],
  ['../outside/linked', 'base'],
  ['link/../envs/dev/d', 'base'],
  ['linked', '../outside'],
  ['outside/linked', '..'],
])('has no %s in %s', async (path, saltenv) => {
  expect(await setUp().roots.locate(path, saltenv)).toBeUndefined();
});

test('lists each file once, and ends at a loop of links', async () => {
  const { roots } = setUp();
  expect(await roots.list('base')).toEqual(['a', 'link/linked', 'web/init.sls', 'webapp']);
  expect(await roots.list('base', 'web')).toEqual(['web/init.sls', 'webapp']);
  expect(await roots.list('base', 'web/i')).toEqual(['web/init.sls']);
  expect(await roots.list('other')).toEqual([]);
});
