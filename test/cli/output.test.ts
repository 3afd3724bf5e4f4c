import { expect, test } from 'vitest';
import { format, type OutputOptions } from '../../src/cli/output/index.ts';
import { type Data, toValue } from '../../src/data/values/value.ts';

const show = (data: Data, name: string, options: Partial<OutputOptions> = {}): Promise<string> =>
  format(toValue(data), name, { color: false, ...options });

test.each([
  ['nested', 'm:\n    ----------\n    a:\n        None\n    b:\n        - é\n          x\n        |_\n          - 1\n'],
  ['json', '{"m": {"b": ["é\\nx", [1]], "a": null}}\n'],
  ['yaml', "{m: {a: null, b: ['é\n\n        x', [1]]}}\n"],
  ['txt', "m: {'b': ['é\\nx', [1]], 'a': None}\n"],
  ['raw', "{'m': {'b': ['é\\nx', [1]], 'a': None}}\n"],
  ['pprint', "{'m': {'a': None, 'b': ['é\\nx', [1]]}}\n"],
  ['quiet', ''],
])('%s', async (name, expected) => {
  expect(await show({ m: { b: ['é\nx', [1]], a: null } }, name, { indent: -1 })).toBe(expected);
});

test('nested output is coloured, with red keys after a failure', async () => {
  const answer = '\n    \x1b[0;1;33mTrue\x1b[0;0m\n';
  expect(await show({ m: true }, 'nested', { color: true })).toBe(`\x1b[0;36mm\x1b[0;0m:${answer}`);
  expect(await show({ m: true }, 'nested', { color: true, failed: true })).toBe(`\x1b[0;31mm\x1b[0;0m:${answer}`);
});

test('control characters in keys and values do not reach the terminal', async () => {
  expect(await show({ 'a\x1b[2J\n': '\x1b]0;\x07\x9b\tb' }, 'nested')).toBe('a?[2J?:\n    ?]0;??\tb\n');
});

test('pprint breaks what does not fit in 80 columns', async () => {
  const word = 'w'.repeat(50);
  expect(await show({ m: [`${word} ${word}`, 1] }, 'pprint')).toBe(
    `{'m': ['${word} '\n       '${word}',\n       1]}\n`,
  );
});

test('key lists ids and fingerprints, and shows other data nested', async () => {
  expect(await show({ minions_pre: ['b', 'a'], minions: { c: 'aa:bb' } }, 'key')).toBe(
    'Accepted Keys:\nc:  aa:bb\nUnaccepted Keys:\na\nb\n',
  );
  expect(await show({ m: 1 }, 'key')).toBe('m:\n    1\n');
});

test('an unknown outputter is refused by name', async () => {
  await expect(show(1, 'jsno')).rejects.toThrow("no outputter 'jsno'. Did you mean 'json'?");
});
