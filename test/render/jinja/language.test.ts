import { describe, expect, test } from 'vitest';
import { SourceError } from '../../../src/data/errors/errors.ts';
import { dict } from '../../../src/data/values/value.ts';
import { Origins } from '../../../src/render/jinja/index.ts';
import { Quoting } from '../../../src/render/quoting.ts';
import recorded from './recorded.json' with { type: 'json' };
import { loader, render } from './render.ts';

// Each case is a template and what Python's sandboxed Jinja made of it, or null where that failed.
describe.each(Object.entries(recorded.cases))('%s', (_group, cases) => {
  test.each(cases as [string, string | null][])('%s', async (source, expected) => {
    const result = await render(source, { load: loader(recorded.files) }).catch((error) => error);
    if (expected !== null) return expect(result).toBe(expected);
    expect(result).toBeInstanceOf(SourceError);
    expect(result.cause).not.toBeInstanceOf(TypeError);
  });

  test('the tracking of origins changes no result', async () => {
    for (const [source, expected] of cases as [string, string | null][]) {
      const quoting = new Quoting();
      const origins = new Origins(quoting, []);
      const printed = render(source, { load: loader(recorded.files), origins, print: origins.print });
      const result = await printed.then((text) => quoting.fill(text)).catch(() => null);
      expect.soft(result, source).toBe(expected);
    }
  });
});

test.each([
  ['{{ 1 }}\n', {}, '1\n'],
  ['{% if 1 %}1{% endif -%}\n', {}, '1\n'],
  ['a\r\nb', {}, 'a\nb'],
  ['a\n  {% if 1 %}\n  b\n  {# c #}\n  {%+ endif +%}\nd', { trim_blocks: true, lstrip_blocks: true }, 'a\n  b\n  \nd'],
  ['{{ a }} << 1 >>', { variable_start_string: '<<', variable_end_string: '>>' }, '{{ a }} 1'],
  ['{{ 1 }}\n{{ 2 }}', { newline_sequence: '\r\n' }, '1\r\n2'],
])('reads %j with %j', async (source, syntax, expected) => {
  expect(await render(source, { syntax })).toBe(expected);
});

test('one source is compiled again for other settings', async () => {
  const source = '{% if 1 %}\na{% endif %}';
  expect([await render(source), await render(source, { syntax: { trim_blocks: true } })]).toEqual(['\na', 'a']);
});

test.each([
  ["{'b': (1, 2.0), 'a': '<é>'}|json", '{"a": "<é>", "b": [1, 2.0]}'],
  ["{'b': 1, 'a': '<é>'}|tojson", '{"b": 1, "a": "\\u003c\\u00e9\\u003e"}'],
  ["{'a': [1, 'no']}|yaml", "{a: [1, 'no']}"],
  ["{'a': [1]}|yaml(False)", 'a:\n- 1'],
  ["'word'|yaml", 'word'],
  ["'a\\n\"'|yaml_dquote", '"a\\n\\""'],
  ["['no', none, true, 1.5]|map('yaml_encode')|join(' ')", '"no" null true 1.5'],
  ["['a b', '', 'a/b']|map('quote')|join(' ')", "'a b' '' a/b"],
])('serialises %s', async (expression, expected) => {
  expect(await render(`{{ ${expression} }}`)).toBe(expected);
});

test("an import without context sees the caller's variables and its own, and is told who imports it", async () => {
  const output = await render("{% from 'a' import text %}{{ text }} {{ tpldir }}", {
    variables: dict({ id: 'web1', tpldir: 'top' }),
    load: async (name, importer) => ({
      name,
      source: '{% set text = id ~ " " ~ tpldir %}',
      variables: dict({ tpldir: `${importer}>${name}` }),
    }),
  });
  expect(output).toBe('web1 top.sls>a top');
});
