import { expect, test } from 'vitest';
import { traverse } from '../../../src/data/values/traverse.ts';
import { dict, type Value } from '../../../src/data/values/value.ts';

const data = dict({
  a: { b: null, text: 'word' },
  list: ['first', { name: 'x' }, { name: 'y' }, 'last'],
  keys: new Map<Value, Value>([
    [80, 'http'],
    [true, 'yes'],
  ]),
  numbered: ['first', new Map([[0, 'keyed']])],
});

test.each([
  ['a:b', null],
  ['a:b:c', undefined],
  ['a:text:0', undefined],
  ['list:0', 'first'],
  ['list:-1', 'last'],
  ['list:9', undefined],
  ['list:name', 'x'],
  ['keys:80', 'http'],
  ['keys:on', 'yes'],
  ['numbered:0', 'keyed'],
])('%s leads to %j', (path, expected) => {
  expect(traverse(data, path)).toBe(expected);
});

test('takes another delimiter, or ready-made steps', () => {
  expect([traverse(data, 'a|text', '|'), traverse(data, ['keys', 80])]).toEqual(['word', 'http']);
});
