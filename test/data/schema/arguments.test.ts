import { expect, test } from 'vitest';
import { parseArguments } from '../../../src/data/schema/arguments.ts';
import { repr } from '../../../src/data/values/repr.ts';

test.each([
  [['5', '1.0', '0755', 'Off', 'None', "'5'", ' a '], "[5, 1.0, 755, False, None, '5', 'a']", '{}'],
  [['{a: [1]}', 'k=["x#"]', 'env=A=1', 'ø.b-c='], "[{'a': [1]}]", "{'k': ['x#'], 'env': 'A=1', 'ø.b-c': ''}"],
  [['20310405060708123456'], "['20310405060708123456']", '{}'],
])('types %j', (words, args, kwargs) => {
  const parsed = parseArguments(words);
  expect([repr([...parsed.args]), repr(parsed.kwargs)]).toEqual([args, kwargs]);
});

test('leaves alone what YAML would damage', () => {
  const words = ['', '|', '!', '---', '-----x', 'a # b', 'a: b', '- a', '[1', '{{ x }}', '1_0', '1\t', '*', '&>x'];
  const notKeywords = ['a==1', '9x=1', 'a b=1', 'k=a\nb'];
  expect(parseArguments([...words, ...notKeywords]).args).toEqual([...words, ...notKeywords]);
});

test('does not type the keywords that it is told to leave', () => {
  expect(repr(parseArguments(['a=01', 'b=01'], ['a']).kwargs)).toBe("{'a': '01', 'b': 1}");
});
