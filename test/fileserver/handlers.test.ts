import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { loadMasterConfig } from '../../src/config/master.ts';
import { dict, toValue } from '../../src/data/values/value.ts';
import { fromWire, toWire } from '../../src/data/json/wire.ts';
import { memoized } from '../../src/files/memo.ts';
import { RemoteFiles } from '../../src/files/remote.ts';
import { fileServerHandlers, RANGE_BYTES } from '../../src/fileserver/handlers.ts';
import { type Files, scratch, writeFiles } from '../scratch.ts';

function serve(files: Files, settings = '') {
  const root = scratch(files);
  writeFiles(root, { master: `root_dir: ${root}\nfile_roots: {base: [${root}/b], dev: [${root}/d]}\n${settings}` });
  const handlers = fileServerHandlers(loadMasterConfig(root, () => {}));
  const asked: string[] = [];
  const hooks = { before: (): void => {} };
  const remote = new RemoteFiles(async (topic, question) => {
    asked.push(topic);
    hooks.before();
    return fromWire(toWire(toValue(await handlers[topic]?.(dict(question), 'web1'))));
  }, `${root}/cache`);
  const read = async (path: string, saltenv = 'base') => fs.readFileSync((await remote.locate(path, saltenv)) ?? '');
  return { root, handlers, asked, hooks, remote, read };
}

test('a small file takes one question, and an edit with the same size and time is seen', async () => {
  const { root, asked, read } = serve({ 'b/a': '', 'd/a': 'dev', 'b/empty': '' });
  for (const content of ['one', 'two', 'two']) {
    fs.writeFileSync(`${root}/b/a`, content);
    fs.utimesSync(`${root}/b/a`, 1, 1);
    expect(String(await read('a'))).toBe(content);
  }
  expect(asked).toHaveLength(3);
  expect([String(await read('a', 'dev')), String(await read('empty'))]).toEqual(['dev', '']);
});

test('concurrent fetches transfer a large file once', async () => {
  const big = randomBytes(RANGE_BYTES * 2 + 1);
  const { asked, read } = serve({ 'b/big': big });
  for (const copy of await Promise.all([read('big'), read('big'), read('big')])) expect(copy.equals(big)).toBe(true);
  expect(asked.filter((topic) => topic === 'file.range')).toHaveLength(3);
});

test('a change in mid-transfer starts it again, and endless change leaves nothing behind', async () => {
  const { root, asked, hooks, read } = serve({ 'b/big': randomBytes(RANGE_BYTES + 9) });
  const change = (): void => fs.writeFileSync(`${root}/b/big`, randomBytes(RANGE_BYTES + 9));
  hooks.before = change;
  await expect(read('big')).rejects.toThrow('changed on the master');
  expect(fs.readdirSync(`${root}/cache`, { recursive: true })).toEqual(['partial']);
  asked.length = 0;
  hooks.before = () => void (asked.length === 3 && change());
  expect((await read('big')).equals(fs.readFileSync(`${root}/b/big`))).toBe(true);
  expect(asked).toHaveLength(6);
});

test('the cache mends a damaged copy, and follows a file that becomes a folder and back', async () => {
  const { root, remote, read } = serve({ 'b/a': 'one' });
  fs.writeFileSync((await remote.locate('a', 'base')) ?? '', 'bad');
  expect(String(await read('a'))).toBe('one');
  for (const name of ['a/b', 'a']) {
    fs.rmSync(`${root}/b/a`, { recursive: true });
    writeFiles(root, { [`b/${name}`]: name });
    expect(String(await read(name))).toBe(name);
  }
});

test.each([
  ['../master', 'base'],
  ['a/../../master', 'base'],
  ['a\0', 'base'],
  ['master', '..'],
])('neither side serves %j from %s', async (path, saltenv) => {
  const { handlers, remote } = serve({ 'b/a/': '' });
  expect(await remote.locate(path, saltenv)).toBeUndefined();
  for (const topic of ['file.get', 'file.range', 'file.mode'])
    expect(await handlers[topic]?.(dict({ path, saltenv, offset: 0 }), 'web1')).toBeNull();
});

test.each([
  ['', ['a', 'in', 'out', 'x.bak']],
  ['fileserver_followsymlinks: false', ['a', 'in', 'x.bak']],
  ['fileserver_ignoresymlinks: true', ['a', 'x.bak']],
  ["file_ignore_glob: ['*.bak']\nfile_ignore_regex: '/out$'", ['a', 'in']],
])('with %j, what is listed is what is served', async (settings, served) => {
  const { root, remote } = serve({ 'b/a': '', 'b/x.bak': '' }, settings);
  fs.symlinkSync('a', `${root}/b/in`);
  fs.symlinkSync('../master', `${root}/b/out`);
  expect(await remote.list('base')).toEqual(served);
  for (const name of ['a', 'in', 'out', 'x.bak'])
    expect((await remote.locate(name, 'base')) !== undefined).toBe(served.includes(name));
});

test('folders, links and modes arrive, and a memo asks for each once', async () => {
  const { root, remote, asked } = serve({ 'b/t/empty/': '', 'b/t/run': '', 'b/other': '' });
  fs.symlinkSync('run', `${root}/b/t/link`);
  fs.chmodSync(`${root}/b/t/run`, 0o750);
  const memo = memoized(remote);
  for (let round = 0; round < 2; round++) {
    const links = new Map([['t/link', 'run']]);
    expect(await memo.tree('base', 't/')).toEqual({ files: ['t/link', 't/run'], folders: ['t/empty'], links });
    expect(await memo.mode('t/run', 'base')).toBe(0o750);
    expect(await memo.locate('absent', 'base')).toBeUndefined();
  }
  expect(asked).toHaveLength(3);
});
