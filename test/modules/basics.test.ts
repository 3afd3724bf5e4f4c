import fs from 'node:fs';
import { expect, test } from 'vitest';
import { type Data, dict, type Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from './minion.ts';

test.each<[string, Data[], Fields, unknown]>([
  ['test.ping', [], {}, true],
  ['test.false', [], {}, false],
  ['test.arg', [1, 'a'], { b: [2] }, { args: [1, 'a'], kwargs: { b: [2] } }],
  ['test.arg_type', [1.5], { b: null }, { args: ["<class 'float'>"], kwargs: { b: "<class 'NoneType'>" } }],
  ['test.arg_repr', ['a'], { b: true }, { args: "('a',)", kwargs: "{'b': True}" }],
  ['test.fib', [100], {}, [354224848179261915075n, expect.anything()]],
  ['test.collatz', [3], {}, [[3, 10, 5, 16, 8, 4, 2], expect.anything()]],
  ['test.cross_test', ['test.echo', ['x']], {}, 'x'],
  ['test.try', ['test.exception', true], { message: 'no' }, 'no'],
  ['test.random_hash', [0, 'md5'], {}, 'cfcd208495d565ef66e7dff9f98764da'],
  ['grains.get', ['app:ports:1'], {}, 443],
  ['grains.get', ['none'], {}, ''],
  ['grains.get', ['none', null], {}, null],
  ['grains.get', ['app|ports|0'], { delimiter: '|' }, 80],
  ['grains.item', ['host', 'none'], { default: 1 }, { host: 'web1', none: 1 }],
  ['grains.items', [], { sanitize: true }, { host: 'MINION', app: { ports: [80, 443] } }],
  ['grains.ls', [], {}, ['app', 'host']],
  [
    'sys.list_functions',
    ['test.arg_*', 'cmd.run'],
    {},
    ['cmd.run', 'test.arg_clean', 'test.arg_repr', 'test.arg_type'],
  ],
  ['sys.list_functions', ['sys'], {}, expect.arrayContaining(['sys.doc', 'sys.list_modules'])],
  ['sys.list_modules', ['tes*', 'cmd', 'none'], {}, ['cmd', 'test']],
  [
    'sys.doc',
    ['file.touch'],
    {},
    { 'file.touch': expect.stringMatching(/file\.touch <name>[^]*atime: .*default None/) },
  ],
])('%s %j %j', async (name, args, kwargs, answer) => {
  const minion = new LocalMinion();
  minion.grains = dict({ host: 'web1', app: { ports: [80, 443] } });
  expect(await minion.call(name, args, kwargs)).toEqual(answer);
});

test('every function can be described', async () => {
  const minion = new LocalMinion();
  expect(Object.keys((await minion.call('sys.doc')) as object)).toEqual(await minion.call('sys.list_functions'));
});

test('test.sleep ends with its job', async () => {
  const minion = new LocalMinion();
  const sleeping = minion.call('test.sleep', [600]);
  minion.job.abort();
  await expect(sleeping).rejects.toThrow('aborted');
});

test('file.write writes lines, and file.touch sets times and keeps the content', async () => {
  const minion = new LocalMinion();
  const file = minion.path('a');
  expect(await minion.call('file.touch', [file])).toBe(true);
  expect(minion.read('a')).toBe('');
  expect(await minion.call('file.write', [file, 'one', 2])).toBe(`Wrote 2 lines to "${file}"`);
  await minion.call('file.touch', [file], { mtime: 1000 });
  expect([fs.statSync(file).mtimeMs, minion.read('a')]).toEqual([1_000_000, 'one\n2\n']);
  await minion.call('file.write', [file], { args: 'a=b' });
  expect(minion.read('a')).toBe('a=b\n');
  await expect(minion.call('file.touch', [minion.path('none/a')])).rejects.toThrow('Cannot touch');
});
