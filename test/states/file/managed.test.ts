import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { dict, type Fields } from '../../../src/data/values/value.ts';
import { temporaryIn } from '../../../src/system/fs/atomic.ts';
import { LocalMinion } from '../../modules/minion.ts';
import type { Files } from '../../scratch.ts';

function setUp(files: Files = {}) {
  const minion = new LocalMinion('', { 'out/old': 'old\n', ...files });
  minion.pillar = dict({ site: { key: 'secret', empty: '' } });
  minion.grains = dict({ role: 'web' });
  const manage = (file: string, args: Fields, test = false) =>
    minion.state('file.managed', { name: minion.path(`out/${file}`), ...args }, { test });
  const mode = (file: string): number => fs.statSync(minion.path(file)).mode & 0o7777;
  return { minion, manage, mode };
}

const sha256 = (text: string): string => createHash('sha256').update(text).digest('hex');

test.each<[Fields, string]>([
  [{ contents: 'a' }, 'a\n'],
  [{ contents: ['a', 2] }, 'a\n2\n'],
  [{ contents: 'a\n\n', contents_newline: false }, 'a'],
  [{ contents: '' }, ''],
  [{ contents_pillar: 'site/key', contents_delimiter: '/' }, 'secret\n'],
  [{ contents_grains: 'role' }, 'web\n'],
  [{ contents: 'é€', encoding: 'ascii', encoding_errors: 'replace' }, '??\n'],
  [{ contents: 'a', encoding: 'utf-16-le' }, 'a\0\n\0'],
  [{ contents: '{{ grains.role }}{{ extra }}', template: 'jinja', extra: 1 }, 'web1\n'],
  [{ source: ['salt://none', 'salt://t'] }, '{{ a.x }}{{ a.y }} {{ source }}'],
  [{ source: 'salt://t', template: 'jinja', defaults: { a: { x: 1, y: 2 } }, context: { a: { y: 3 } } }, '13 salt://t'],
])('%j is foreseen, written, then left alone', async (args, text) => {
  const { minion, manage } = setUp({ 'salt/t': '{{ a.x }}{{ a.y }} {{ source }}' });
  expect(await manage('old', args, true)).toMatchObject({ result: null, changes: { diff: expect.any(String) } });
  expect(minion.read('out/old')).toBe('old\n');
  expect(await manage('old', args)).toMatchObject({ result: true, changes: { diff: expect.any(String) } });
  expect(minion.read('out/old')).toBe(text);
  expect((await manage('old', args)).changes).toEqual({});
});

test.each<[Fields, RegExp]>([
  [{ contents: 'a', source: 'salt://t' }, /only one/],
  [{ source: 'salt://none' }, /salt:\/\/none not found/],
  [{ contents_pillar: 'site:none' }, /Pillar site:none does not exist/],
  [{ contents_pillar: 'site:empty', allow_empty: false }, /empty/],
  [{ contents_pillar: 'site' }, /must be text/],
  [{ contents: '€', encoding: 'latin-1' }, /lacks/],
  [{ contents: 'a', mode: 999 }, /'mode' must be/],
  [{ contents: 'a', template: 'mako' }, /jinja/],
  [{ contents: 'a', attrs: 'i' }, /does not support/],
  [{ contents: 'a', user: 'no-such-user' }, /There is no user no-such-user/],
  [{ contents: '{{ none_such }}', template: 'jinja' }, /none_such/],
  [{ contents: 'a', check_cmd: 'echo wrong; false' }, /check_cmd execution failed\nwrong/],
])('%j fails and leaves the file', async (args, reason) => {
  const { minion, manage } = setUp();
  expect(await manage('old', args)).toMatchObject({ result: false, comment: expect.stringMatching(reason) });
  expect(minion.read('out/old')).toBe('old\n');
});

test.each<[string | Uint8Array, Fields, string]>([
  ['new\n', {}, '--- \n+++ \n@@ -1 +1 @@\n-old\n+new\n'],
  ['', {}, '--- \n+++ \n@@ -1 +0,0 @@\n-old\n'],
  ['new\n', { show_changes: false }, '<show_changes=False>'],
  [Uint8Array.of(0, 255), {}, 'Replace text file with binary file'],
])('the diff to %j with %j', async (content, args, diff) => {
  const { manage } = setUp({ 'salt/new': content });
  expect((await manage('old', { source: 'salt://new', ...args })).changes).toEqual({ diff });
});

test('a large file is compared to its last byte, without a diff', async () => {
  const large = 'x'.repeat(3_000_000);
  const { minion, manage } = setUp({ 'salt/big': `${large}a`, 'out/big': `${large}b` });
  expect((await manage('big', { source: 'salt://big' })).changes).toEqual({ diff: 'Replace large file' });
  expect(minion.read('out/big').at(-1)).toBe('a');
  expect((await manage('big', { source: 'salt://big' })).changes).toEqual({});
});

test('the copy for check_cmd and the backup are private, and the file keeps its mode', async () => {
  const { minion, manage, mode } = setUp();
  fs.chmodSync(minion.path('out/old'), 0o640);
  const check_cmd = `>${minion.path('seen')} ls -l`;
  await manage('old', { contents: 'new', check_cmd, tmp_dir: minion.path('out'), tmp_ext: '.conf', backup: 'minion' });
  expect(minion.read('seen')).toMatch(/^-rw-------.*\.conf\n$/);
  expect(fs.readdirSync(minion.path('out'))).toEqual(['old']);
  expect(mode('out/old')).toBe(0o640);
  const folder = `${minion.config.cachedir}/file_backup${minion.path('out')}`;
  const [backup] = fs.readdirSync(folder);
  expect(fs.readFileSync(`${folder}/${backup}`, 'utf8')).toBe('old\n');
  expect([folder, `${folder}/${backup}`].map((path) => fs.statSync(path).mode & 0o777)).toEqual([0o700, 0o640]);
});

test('makedirs derives the mode of folders, and a dry run tolerates what is missing', async () => {
  const { manage, mode } = setUp();
  expect((await manage('a/b', { contents: 'x', user: 'no-such-user' }, true)).result).toBeNull();
  expect((await manage('a/b', { contents: 'x' })).comment).toMatch(/Parent directory not present/);
  await manage('a/b', { contents: 'x', mode: 640, makedirs: true });
  expect([mode('out/a'), mode('out/a/b')]).toEqual([0o750, 0o640]);
});

test('a misspelt argument is warned of', async () => {
  const { manage } = setUp();
  expect((await manage('old', { contents: 'x', makedir: true })).warnings).toEqual([expect.stringMatching(/makedirs/)]);
});

test('the temporary file of an ended process goes, and that of a running one stays', async () => {
  const { minion, manage } = setUp();
  const live = temporaryIn(minion.path('out'));
  const stale = live.replace(`-${process.pid}-`, `-${spawnSync('true').pid}-`);
  for (const file of [live, stale]) fs.writeFileSync(file, 'half');
  await manage('old', { contents: 'new' });
  expect([live, stale].map((file) => fs.existsSync(file))).toEqual([true, false]);
});

describe('a web source', () => {
  async function serve(): Promise<{ url: string; asked: string[] }> {
    const pages = new Map([
      ['/app', 'app\n'],
      ['/SUMS', `${sha256('other')}  my-app\n${sha256('app\n')} *./app\n`],
    ]);
    const asked: string[] = [];
    const server = http.createServer(({ url = '' }, response) => {
      asked.push(url);
      response.writeHead(pages.has(url) ? 200 : 404).end(pages.get(url));
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, asked };
  }

  test.each<[string, (url: string) => Fields]>([
    ['a hash', () => ({ source_hash: `sha256=${sha256('app\n')}` })],
    ['a list of hashes', (url) => ({ source_hash: `${url}/SUMS` })],
    ['skip_verify', () => ({ skip_verify: true })],
    ['a hash of its own', (url) => ({ source: [{ [`${url}/no`]: sha256('') }, { [`${url}/app`]: sha256('app\n') }] })],
  ])('is taken with %s', async (_, args) => {
    const [{ minion, manage }, { url }] = [setUp(), await serve()];
    expect((await manage('old', { source: `${url}/app`, ...args(url) })).result).toBe(true);
    expect(minion.read('out/old')).toBe('app\n');
  });

  test.each<[Fields, RegExp]>([
    [{}, /source_hash/],
    [{ source_hash: sha256('wrong') }, /checksum/],
    [{ source_hash: 'md5=12' }, /must be a hash/],
  ])('is refused with %j', async (args, reason) => {
    const [{ minion, manage }, { url }] = [setUp(), await serve()];
    const answer = await manage('old', { source: `${url}/app`, ...args });
    expect(answer).toMatchObject({ result: false, comment: expect.stringMatching(reason) });
    expect(minion.read('out/old')).toBe('old\n');
  });

  test('is not downloaded again while the file has its hash', async () => {
    const [{ minion, manage }, { url, asked }] = [setUp(), await serve()];
    const args = { source: `${url}/app`, source_hash: sha256('app\n'), keep_source: false };
    await manage('old', args);
    expect(fs.readdirSync(`${minion.config.cachedir}/extrn_files`, { recursive: true })).toHaveLength(1);
    expect((await manage('old', args)).changes).toEqual({});
    expect(asked).toEqual(['/app']);
  });
});

test('a long text gets its diff too', async () => {
  const lines = Array.from({ length: 2000 }, (_, index) => `line ${index}\n`).join('');
  const minion = new LocalMinion('', { long: lines });
  const report = await minion.state('file.managed', { name: minion.path('long'), contents: `${lines}more\n` });
  expect(report['changes']).toEqual({ diff: expect.stringContaining(' line 1999\n+more\n') });
});
