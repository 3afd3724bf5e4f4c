import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import type { Fields } from '../../../src/data/values/value.ts';
import { entriesBelow } from '../../../src/system/fs/entries.ts';
import { LocalMinion } from '../../modules/minion.ts';

function setUp(sls = ''): LocalMinion {
  const files = ['out/f', 'out/d/a.pem', 'out/d/sub/b', 'salt/site/i.html', 'salt/site/css/m.css', 'salt/site2/x'];
  const minion = new LocalMinion('', Object.fromEntries(files.map((file) => [file, path.basename(file)])));
  fs.writeFileSync(minion.path('salt/s.sls'), sls.replaceAll('@', minion.path('out')));
  fs.mkdirSync(minion.path('salt/site/empty'));
  fs.symlinkSync('i.html', minion.path('salt/site/home'));
  fs.symlinkSync('../f', minion.path('out/d/link'));
  for (const { path, found } of entriesBelow(minion.path('out')))
    if (!found.isSymbolicLink()) fs.chmodSync(path, found.isDirectory() ? 0o755 : 0o644);
  return minion;
}

/** Each entry below `out`: a link's target, or the mode and a file's text. */
function snapshot(minion: LocalMinion): Record<string, string> {
  const entries = Array.from(entriesBelow(minion.path('out')), ({ path: file, found }) => {
    const shown = `${(found.mode & 0o7777).toString(8)} ${found.isFile() ? fs.readFileSync(file, 'utf8') : '/'}`;
    return [path.relative(minion.path('out'), file), found.isSymbolicLink() ? `-> ${fs.readlinkSync(file)}` : shown];
  });
  return Object.fromEntries(entries);
}

/** `@` stands for the folder `out`. */
function apply(minion: LocalMinion, fun: string, args: Fields, test = false): Promise<Record<string, unknown>> {
  const filled = JSON.parse(JSON.stringify(args).replaceAll('"@', `"${minion.path('out')}`));
  return minion.state(`file.${fun}`, filled, { test });
}

const site = { name: '@/w', source: 'salt://site', dir_mode: 750, file_mode: 640 };
const gone = undefined;

test.each<[string, Fields, Record<string, string | undefined>]>([
  ['directory', { name: '@/p/q', makedirs: true, mode: 700 }, { p: '700 /', 'p/q': '700 /' }],
  ['directory', { name: '@/f', backupname: 'g', mode: 700 }, { f: '700 /', g: '644 f' }],
  ['directory', { name: '@/f', force: true, mode: 700 }, { f: '700 /' }],
  [
    'directory',
    { name: '@/d', recurse: ['mode'], dir_mode: 700, file_mode: 600, max_depth: 0 },
    { d: '700 /', 'd/a.pem': '600 a.pem' },
  ],
  [
    'directory',
    { name: '@/d', recurse: ['mode', 'ignore_files'], mode: 700, file_mode: 600, children_only: true },
    { 'd/sub': '700 /' },
  ],
  ['directory', { name: '@/d', clean: true, exclude_pat: 'E@/b$' }, { 'd/a.pem': gone, 'd/link': gone }],
  ['absent', { name: '@/d/sub/' }, { 'd/sub': gone, 'd/sub/b': gone }],
  ['absent', { name: '@/d/link' }, { 'd/link': gone }],
  ['symlink', { name: '@/d/link', target: 'sub' }, { 'd/link': '-> sub' }],
  ['symlink', { name: '@/f', target: 'd', backupname: 'g' }, { f: '-> d', g: '644 f' }],
  ['symlink', { name: '@/d/sub', target: 'x', force: true }, { 'd/sub': '-> x', 'd/sub/b': gone }],
  ['copy', { name: '@/g', source: '@/f', mode: 600 }, { g: '600 f' }],
  ['copy', { name: '@/d', source: '@/f', subdir: true }, { 'd/f': '644 f' }],
  ['copy', { name: '@/e', source: '@/d/sub' }, { e: '755 /', 'e/b': '644 b' }],
  ['rename', { name: '@/d/sub', source: '@/f', force: true }, { f: gone, 'd/sub': '644 f', 'd/sub/b': gone }],
  ['touch', { name: '@/f', atime: 5, mtime: 6 }, {}],
  ['recurse', { ...site, include_pat: '*.css' }, { w: '750 /', 'w/css': '750 /', 'w/css/m.css': '640 m.css' }],
  [
    'recurse',
    { ...site, maxdepth: 0, keep_symlinks: true, include_empty: true },
    { w: '750 /', 'w/empty': '750 /', 'w/home': '-> i.html', 'w/i.html': '640 i.html' },
  ],
  [
    'recurse',
    { name: '@/d', source: ['salt://none', 'salt://site2/'], file_mode: 600, clean: true, exclude_pat: '*.pem' },
    { 'd/x': '600 x', 'd/link': gone, 'd/sub': gone, 'd/sub/b': gone },
  ],
])('file.%s %j is foreseen, done, then left alone', async (fun, args, differences) => {
  const minion = setUp();
  const before = snapshot(minion);
  expect((await apply(minion, fun, args, true)).result).toBeNull();
  expect(snapshot(minion)).toEqual(before);
  const done = await apply(minion, fun, args);
  expect(done).toMatchObject({ result: true });
  expect(done.changes).not.toEqual({});
  const again = await apply(minion, fun, args);
  expect([again.result, again.changes]).toEqual([true, {}]);
  expect(snapshot(minion)).toEqual({ ...before, ...differences });
});

test.each<[string, Fields, RegExp]>([
  ['directory', { name: '@/f' }, /A file is in the way/],
  ['directory', { name: '@/p/q' }, /Parent directory/],
  ['directory', { name: '@/d', recurse: ['user'] }, /no 'user'/],
  ['directory', { name: '@/d', clean: true, max_depth: 1 }, /only one of 'max_depth' and 'clean'/],
  ['absent', { name: 'relative' }, /relative must be absolute/],
  ['symlink', { name: '@/f', target: 'x' }, /in the way of the symlink/],
  ['symlink', { name: '@/f', target: 'x', backupname: 'd' }, /backup .* exists/],
  ['copy', { name: '@/g', source: '@/none' }, /none does not exist/],
  ['copy', { name: '@/d', source: '@/d/sub', force: true }, /holds/],
  ['rename', { name: '@/d', source: '@/d/sub', force: true }, /holds/],
  ['touch', { name: '@/p/q' }, /Parent directory/],
  ['recurse', { name: '@/d', source: 'salt://sit', clean: true }, /No directory/],
  ['recurse', { name: '@/d', source: '@/d' }, /salt:\/\//],
  ['recurse', { name: '@/f', source: 'salt://site' }, /not a directory/],
  ['exists', { name: '@/none' }, /does not exist/],
  ['missing', { name: '@/f' }, /exists/],
])('file.%s %j fails and changes nothing', async (fun, args, reason) => {
  const minion = setUp();
  const before = snapshot(minion);
  expect(await apply(minion, fun, args)).toMatchObject({ result: false, comment: expect.stringMatching(reason) });
  expect(snapshot(minion)).toEqual(before);
});

test('a forced copy replaces its target on every run, as in Salt', async () => {
  const minion = setUp();
  const copy = () => apply(minion, 'copy', { name: '@/d/sub', source: '@/f', force: true });
  const changes = { [minion.path('out/d/sub')]: minion.path('out/f') };
  expect([await copy(), await copy()]).toMatchObject([{ changes }, { changes }]);
  expect(minion.read('out/d/sub')).toBe('f');
});

test('exists and missing succeed on what they expect', async () => {
  const minion = setUp();
  expect((await apply(minion, 'exists', { name: '@/f' })).result).toBe(true);
  expect((await apply(minion, 'missing', { name: '@/none' })).result).toBe(true);
});

test('clean spares what required states manage', async () => {
  const minion = setUp(`
clean: {file.directory: [name: @/d, clean: True, require: [file: @/d/a.pem]]}
pem: {file.managed: [name: @/d/a.pem]}
sub: {file.recurse: [name: @/d/sub, source: salt://site2, require_in: [file: clean]]}
`);
  await minion.call('state.apply', ['s']);
  expect(Object.keys(snapshot(minion))).toEqual(['d', 'd/a.pem', 'd/sub', 'd/sub/x', 'f']);
});

test('the execution functions copy, move, link and compare', async () => {
  const minion = setUp();
  const call = (line: string): Promise<unknown> => {
    const [fun, ...args] = line.replaceAll('@', minion.path('out')).split(' ');
    return minion.call(`file.${fun}`, args);
  };
  await expect(call('copy @/d @/e')).rejects.toThrow(/recurse/);
  await expect(call('symlink x @/f')).rejects.toThrow(/force/);
  await expect(call('rmdir @/d')).rejects.toThrow(/not empty/);
  const steps = 'set_mode @/f 600,copy @/f @/g,move @/g @/d,rename @/d/g @/h,link @/h @/i,symlink f @/s';
  for (const line of `${steps},copy @/d/sub @/e True,makedirs @/p/q/,rmdir @/p/q`.split(',')) await call(line);
  expect(snapshot(minion)).toMatchObject({ h: '600 f', i: '600 f', s: '-> f', 'e/b': '644 b' });
  expect(await call('lstat @/i')).toMatchObject({ st_nlink: 2, st_size: 1 });
  expect([await call('access @/p f'), await call('access @/p/q f')]).toEqual([true, false]);
  expect(await call(`check_hash @/h sha256=${await call('get_sum @/f')}`)).toBe(true);
  expect(await call(`check_hash @/e/b ${await call('get_sum @/f md5')}`)).toBe(false);
  expect(await call('get_diff @/f @/h')).toBe('');
  expect(await call('get_diff @/f salt://site2/x')).toMatch(/\+\+\+ salt:\/\/site2\/x\n@@ -1 \+1 @@\n-f\+x$/);
});
