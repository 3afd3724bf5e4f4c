import { describe, expect, test } from 'vitest';
import { BrineError } from '../../../src/data/errors/errors.ts';
import { dict, type Value } from '../../../src/data/values/value.ts';
import { hostFunction, hostObject, renderJinja } from '../../../src/render/jinja/index.ts';
import { loader, render } from './render.ts';

const functions = new Map([
  ['test.arg', hostFunction(async (args, kwargs) => [args, new Map<Value, Value>(kwargs)])],
  ['test.echo', hostFunction(async ([value = null]) => value)],
  ['test.ping', hostFunction(() => true)],
  ['test.fail', hostFunction(() => Promise.reject(new BrineError('It broke')))],
]);
const module = hostObject('test', (name) => functions.get(`test.${name}`));
const variables = new Map([['salt', hostObject('salt', (name) => (name === 'test' ? module : functions.get(name)))]]);

describe('host functions', () => {
  test.each([
    ["{{ salt['test.arg'](1, a=2.0) }} {{ salt.test.ping() }}", "[[1], {'a': 2.0}] True"],
    ["{{ 'test.ping' in salt }} {{ 'a.b' in salt }} {{ salt.constructor is defined }}", 'True False False'],
    ['{% set e = salt.test.echo %}{{ [e(1), 2, e(3) + e(4)] }} {{ e(0) or e(1) < e(2) < e(3) }}', '[1, 2, 7] True'],
    [
      '{% for i in range(5) if salt.test.echo(i) %}{{ salt.test.echo(i) }}{% if salt.test.echo(i) == 3 %}{% break %}{% endif %}{% endfor %}',
      '123',
    ],
    ['{% macro m(a=salt.test.echo(1)) %}<{{ salt.test.echo(a) }}>{% endmacro %}{{ m() }}{{ m(m()) }}', '<1><<1>>'],
  ])('%s', async (source, expected) => {
    expect(await render(source, { variables })).toBe(expected);
  });

  test('an object may answer later', async () => {
    const lazy = new Map([['salt', hostObject('salt', async (name) => functions.get(name))]]);
    const source =
      "{{ 'test.ping' in salt, 'a.b' not in salt, salt['a.b'] is defined, salt.get('test.ping')(), salt.get('a.b', 1) }}";
    expect(await render(source, { variables: lazy })).toBe('(True, True, False, True, 1)');
  });

  test('a template that waits for nothing gives a string', () => {
    expect(renderJinja('{{ salt.test.ping() }}', { file: 'a', variables })).toBe('True');
  });

  test('renders of one source can overlap', async () => {
    const source = '{% for i in range(2) %}{{ salt.test.echo(id) }}{% endfor %}';
    const renders = ['a', 'b'].map((id) => render(source, { variables: new Map([...variables, ...dict({ id })]) }));
    expect(await Promise.all(renders)).toEqual(['aa', 'bb']);
  });
});

describe('errors', () => {
  test.each([
    ['\n{{ salt.test.fail() }}', 2, 'It broke'],
    ['{{ salt.test.echo([ghost]) }}', 1, "Jinja variable 'ghost' is undefined"],
    ['{{ salt.test.echo([range]) }}', 1, "Expected data, but got a value of type 'function'"],
    ['{% if 0 %}\n{% elif {}.a %}\n{% endif %}', 2, "'dict object' has no attribute 'a'"],
    ['{% macro m() %}\n{{ 1 / 0 }}\n{% endmacro %}\n{{ m() }}', 2, 'Division by zero'],
    ['a\n{% if 1 %}\nb\nc', 2, "this 'if' is never closed with 'endif'"],
    ['{# a\nb #}\n{{ 1 + }}', 3, "expected an expression, but found '}}'"],
    ['{% break %}', 1, "'break' is outside a loop"],
    ['{{ 1|uper }}', 1, "Did you mean 'upper'?"],
  ])('%j', async (source, line, reason) => {
    await expect(render(source, { variables })).rejects.toMatchObject({
      file: 'top.sls',
      line,
      reason: expect.stringContaining(reason),
    });
  });

  test('show the line and the chain of imports', async () => {
    const load = loader({ a: "\n\n{% include 'b' %}", b: '{{ ghost }}' });
    await expect(render("\n{% import 'a' as a %}", { load })).rejects.toThrow(
      "b, line 1: Jinja variable 'ghost' is undefined\n> 1 | {{ ghost }}\nreached from a, line 3\nreached from top.sls, line 2",
    );
  });
});

describe('the print hook', () => {
  test.each([
    ['a: {{ x }} {{ 1 }}', 'a: <v> <1>'],
    ['{{ x|safe }} {{ x|json }} {{ [x]|yaml(False)|indent }} {{ x|yaml_dquote }}', 'v "v" - v "v"'],
    ['{{ x|quote }} {{ x|json ~ x }}', '<v> <"v"v>'],
    ['{% macro m(a) %}a:\n{{ a }}{% endmacro %}{{ m(x)|indent(1) }} {{ m(x|json) }}', 'a:\n <v> a:\n"v"'],
    ["{% set s %}{{ x }}{% endset %}{{ s }} {{ s == 'v' }} {{ s|upper }} {{ s|json }}", '<v> <True> <V> "v"'],
    ["{% filter replace('a', 'b') %}a{% endfilter %} {% filter replace('a', x) %}a{% endfilter %}", 'b <v>'],
    ["{% include 'part' %}", 'p: <v>'],
  ])('%j', async (source, expected) => {
    const load = loader({ part: 'p: {{ x }}' });
    expect(await render(source, { variables: dict({ x: 'v' }), load, print: (_, text) => `<${text}>` })).toBe(expected);
  });
});
