import { expect, test } from 'vitest';
import type { Data, Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from './minion.ts';

const FILES = {
  'salt/a/b/t.yaml': 'v: {{ n }} {{ tplfile }}',
  'salt/a/map.jinja': '',
  'salt/self': "{{ salt.slsutil.renderer('salt://self') }}",
};
const call = (name: string, args: Data[], kwargs: Fields = {}): Promise<unknown> =>
  new LocalMinion('', FILES).call(`slsutil.${name}`, args, kwargs);

test.each<[string, Data[], Fields, unknown]>([
  ['renderer', ['salt://a/b/t.yaml'], { n: 1 }, { v: '1 t.yaml' }],
  ['renderer', [], { string: '{{ n }}', default_renderer: 'jinja', context: { n: 2 } }, '2'],
  ['renderer', [], { string: "{% set d = {} %}{% do salt.slsutil.update(d, {'a': 1}) %}{{ d }}" }, { a: 1 }],
  ['merge', [{ a: [1] }, { a: [2] }], { merge_lists: true }, { a: [1, 2] }],
  ['merge_all', [[{ a: 1 }, { b: 2 }, { a: 3 }]], {}, { a: 3, b: 2 }],
  ['serialize', ['yaml', { b: [1], a: 'é' }], {}, 'a: "\\xE9"\nb: [1]'],
  ['serialize', ['json', { b: [1], a: 'é' }], {}, '{"b": [1], "a": "é"}'],
  ['deserialize', ['yaml', 'a: [1]'], {}, { a: [1] }],
  [
    'banner',
    [9],
    { title: 'T', text: 'aa bb cc' },
    '#########\n#       #\n#   T   #\n#       #\n# aa bb #\n# cc    #\n#########',
  ],
  ['boolstr', [[], 'yes', 'no'], {}, 'no'],
  ['file_exists', ['a/map.jinja'], {}, true],
  ['file_exists', ['a'], {}, false],
  ['dir_exists', ['a/b'], {}, true],
  ['findup', ['a/b', ['none', 'map.jinja']], {}, 'a/map.jinja'],
])('%s %j %j', async (name, args, kwargs, expected) => {
  expect(await call(name, args, kwargs)).toEqual(expected);
});

test.each<[string, Data[], string]>([
  ['renderer', [], "either 'path' or 'string'"],
  ['renderer', ['salt://self'], 'limit of 50'],
  ['serialize', ['toml', {}], 'one of json, yaml'],
  ['findup', ['a/b', 'none'], 'has no none'],
])('%s refuses %j', async (name, args, message) => {
  await expect(call(name, args)).rejects.toThrow(message);
});
