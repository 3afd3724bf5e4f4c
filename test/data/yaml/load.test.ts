import { expect, test } from 'vitest';
import { repr } from '../../../src/data/values/repr.ts';
import { loadYaml } from '../../../src/data/yaml/load.ts';

test.each([
  ['# nothing', 'None'],
  ['[yes, Off, y, tRUE, "no", ~, None]', "[True, False, 'y', 'tRUE', 'no', None, 'None']"],
  ['[0644, 089, -010, 0x1F, 0o17, 1_000, 9007199254740993]', "[644, '089', -8, 31, '0o17', 1000, 9007199254740993]"],
  ['[2222:22, 8080:80, 1:30.5, 2031-04-05]', "[133342, '8080:80', 90.5, '2031-04-05']"],
  ['[1.0, 1e3, 1.5e+3, -.inf]', "[1.0, '1e3', 1500.0, -inf]"],
  ['443: a\n80: b\n"80": c\non: d\n__proto__:', "{443: 'a', 80: 'b', '80': 'c', True: 'd', '__proto__': None}"],
  ['- !!str 1\n- !!int "2"\n- !!binary aGk=\n- !!str\n  3', "['1', 2, b'hi', '3']"],
  ['- &a {x: 1, y: 1}\n- &b {z: 2}\n- y: 3\n  <<: [*a, *b]', "[{'x': 1, 'y': 1}, {'z': 2}, {'z': 2, 'x': 1, 'y': 3}]"],
  ['[k: 1, "<<": 2]', "[{'k': 1}, {'<<': 2}]"],
  ['\ufeffa: |\r\n  x\r\n  y\r\n', "{'a': 'x\\ny\\n'}"],
  ['a: |\n  x', "{'a': 'x'}"],
  ['a:\n  b: [one\ntwo, {k: x\n\ny}]\n  c: "p\nq"', "{'a': {'b': ['one two', {'k': 'x\\ny'}], 'c': 'p q'}}"],
  ['a: # [\n  b: one\n  c: two', "{'a': {'b': 'one', 'c': 'two'}}"],
  ['-----BEGIN', "'-----BEGIN'"],
])('reads %j', (text, expected) => {
  expect(repr(loadYaml(text, 'f'))).toBe(expected);
});

const aliasChain = (levels: number, width: number): string =>
  Array.from({ length: levels }, (_, n) => `- &a${n} [${(n ? `*a${n - 1},` : 'x,').repeat(width)}]`).join('\n');

test.each([
  ['a: 1\nb: 2\na: 3', /line 3: found conflicting ID 'a'.*\n.*\n.*\n> 3 \| a: 3/],
  ['<<: [{a: 1}, {a: 2}]', /conflicting ID 'a'/],
  ['1.0: a\non: b', /line 2: found conflicting ID 'True'/],
  ['<<: 1', /takes a mapping/],
  ['a:\n\tb: 1', /line 2: a tab/],
  ['a:\n\ttest.nop\n', /line 2: a tab/],
  ['a: 1\n---\nb: 2', /second document/],
  ['a: *.log', /Quote text that starts with '\*'/],
  ['a: {{ b }}', /not rendered/],
  ['a: !vault x', /'!vault' is not supported/],
  ['a: [1', /^f, line 1: /],
  ['&a [*a]', /refers to the value that holds it/],
  ['9'.repeat(5000), /4300 digits/],
  ['['.repeat(10_000), /100 levels/],
  [aliasChain(200, 1), /100 levels/],
  [aliasChain(12, 9), /aliases repeat/],
])('refuses bad text %#', (text, message) => {
  expect(() => loadYaml(text, 'f')).toThrow(message);
});
