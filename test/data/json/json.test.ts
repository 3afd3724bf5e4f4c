import { expect, test } from 'vitest';
import { dumpJson, type JsonOptions, parseJson } from '../../../src/data/json/json.ts';
import { repr } from '../../../src/data/values/repr.ts';

test.each([
  [' {"443": 1.0, "80": [1e2, -0, -0.0]} ', "{'443': 1.0, '80': [100.0, 0, -0.0]}"],
  ['[9007199254740993, NaN, -Infinity, true, null]', '[9007199254740993, nan, -inf, True, None]'],
  ['"a\\"\\u00e9\\\\"', `'a"é\\\\'`],
])('reads %s', (text, expected) => {
  expect(repr(parseJson(text))).toBe(expected);
});

test.each(['', '[1,]', '{a: 1}', '{"a" 1}', '01', '1.', '"a', '"\\', '"\\q"', '"\n"', '[1 2]', '9'.repeat(5000)])(
  'refuses bad text %#',
  (text) => {
    expect(() => parseJson(`\n${text}`)).toThrow(/Invalid JSON at line 2/);
  },
);

test.each<[JsonOptions, string]>([
  [{}, '{"b": [1.0, NaN], "a": "\\u00e9", "c": {}}'],
  [{ sortKeys: true, ensureAscii: false, separators: [',', ':'] }, '{"a":"é","b":[1.0,NaN],"c":{}}'],
  [{ indent: 1 }, '{\n "b": [\n  1.0,\n  NaN\n ],\n "a": "\\u00e9",\n "c": {}\n}'],
])('writes with %j', (options, expected) => {
  expect(dumpJson(parseJson('{"b":[1.0,NaN],"a":"é","c":{}}'), options)).toBe(expected);
});

test('writes keys that are not strings as text', () => {
  expect(dumpJson(new Map().set(80, 1).set(null, 2).set(true, 3))).toBe('{"80": 1, "null": 2, "true": 3}');
});
