import fs from 'node:fs';
import { expect, test } from 'vitest';
import type { Data, Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from './minion.ts';

const FILE = 'a\n#b\n';
const DIFF = expect.stringContaining('@@');

test.each<[string, Data[], Fields, unknown, string]>([
  ['append', ['x', 1], {}, expect.stringContaining('Wrote 2 lines'), 'a\n#b\nx\n1\n'],
  ['prepend', [], { args: 'k=v' }, expect.stringContaining('Prepended 1 lines'), 'k=v\na\n#b\n'],
  ['replace', ['a', 'z'], {}, '--- \n+++ \n@@ -1,2 +1,2 @@\n-a\n+z\n #b\n', 'z\n#b\n'],
  ['replace', ['a', 'z'], { dry_run: true, show_changes: false }, true, FILE],
  ['replace', ['q', 'z'], { search_only: true }, false, FILE],
  ['line', ['a'], { mode: 'delete' }, DIFF, '#b\n'],
  ['blockreplace', ['<', '>', 'x'], { append_if_not_found: true }, DIFF, 'a\n#b\n<\nx>\n'],
  ['comment', ['^a'], {}, DIFF, '#a\n#b\n'],
  ['uncomment', ['z'], {}, false, FILE],
  ['comment_line', ['b'], { cmnt: false }, DIFF, 'a\nb\n'],
  ['grep', ['B', '-i', '-n'], {}, expect.objectContaining({ retcode: 0, stdout: '2:#b' }), FILE],
  ['sed', ['.', '/'], { limit: 'a', negate_match: true }, expect.objectContaining({ retcode: 0 }), 'a\n//\n'],
])('file.%s %j %j', async (fun, args, kwargs, answer, after) => {
  const minion = new LocalMinion('', { f: FILE });
  expect(await minion.call(`file.${fun}`, [minion.path('f'), ...args], kwargs)).toEqual(answer);
  expect(minion.read('f')).toBe(after);
});

test('a binary or missing file is not edited', async () => {
  const minion = new LocalMinion('', { f: 'a\0' });
  await expect(minion.call('file.replace', [minion.path('f'), 'a', 'b'])).rejects.toThrow('binary file');
  await expect(minion.call('file.append', [minion.path('g'), 'a'])).rejects.toThrow('file not found');
});

const NUMBERS = Array.from({ length: 30 }, (_, number) => number);

test.each([
  ['file.append', (file, n) => [[file, `host${n}`]]],
  ['file.prepend', (file, n) => [[file, `host${n}`]]],
  ['file.replace', (file, n) => [[file, `^host${n}$`, `host${n}`], { append_if_not_found: true }]],
  ['file.blockreplace', (file, n) => [[file, `<${n} `, ` ${n}>`, `host${n}`], { append_if_not_found: true }]],
  ['ini.set_option', (file, n) => [[file, { section: { [`host${n}`]: 'on' } }]]],
  ['hosts.add_host', (_, n) => [[`10.0.0.${n}`, `host${n}`]]],
])('%s from many jobs at once loses no edit, also through a link', async (fun, callOf) => {
  const minion = new LocalMinion("hosts.file: '@ROOT@/f'", { f: '' });
  fs.symlinkSync('f', minion.path('link'));
  await Promise.all(NUMBERS.map((n) => minion.call(fun, ...callOf(minion.path(n % 2 ? 'f' : 'link'), n))));
  expect(
    minion
      .read('f')
      .match(/host\d+/g)
      .sort(),
  ).toEqual(NUMBERS.map((n) => `host${n}`).sort());
});

test('file.append keeps the file, so a program that has it open goes on writing there', async () => {
  const minion = new LocalMinion('', { f: 'a\r\nb' });
  const writer = fs.openSync(minion.path('f'), 'a');
  await minion.call('file.append', [minion.path('f'), 'c']);
  fs.writeSync(writer, 'd');
  fs.closeSync(writer);
  expect(minion.read('f')).toBe('a\r\nb\r\nc\r\nd');
});
