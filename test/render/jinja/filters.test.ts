import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BrineError, SourceError } from '../../../src/data/errors/errors.ts';
import { dict } from '../../../src/data/values/value.ts';
import { hostFunction, hostObject } from '../../../src/render/jinja/index.ts';
import recorded from './recorded-salt.json' with { type: 'json' };
import { loader, render } from './render.ts';

// Each case is a template and what Salt made of it, or null where that failed.
describe.each(Object.entries(recorded))('%s', (_group, cases) => {
  test.each(cases as [string, string | null][])('%s', async (source, expected) => {
    const result = await render(source).catch((error) => error);
    if (expected !== null) return expect(result).toBe(expected);
    expect(result).toBeInstanceOf(SourceError);
    expect(result.cause).toBeInstanceOf(BrineError);
  });
});

describe('tags that load data', () => {
  const load = loader({
    'd.yaml': 'n: {{ 1 + 1 }}\nx: {{ x|d(0) }}\n',
    'd.json': '[1.0]',
    text: 'a\n',
    map: "{% import_yaml 'd.yaml' as d %}",
    bad: 'a: 1\na: 2',
  });

  test.each([
    ["{% set x = 5 %}{% import_yaml 'd.yaml' as d with context %}{{ d }}", "{'n': 2, 'x': 5}"],
    ["{% import_json 'd.json' as d %}{% import_text 'text' as t %}{{ d, t }}", "([1.0], 'a')"],
    ["{% from 'map' import d %}{{ d.n }}", '2'],
    ["{% import 'd.yaml' as d %}{{ (d|load_yaml).x }}", '0'],
    ['{% load_yaml as d %}a: {{ 1 }}{% endload %}{% load_text as t %}b{% endload %}{{ d, t }}', "({'a': 1}, 'b')"],
    ["{% profile as 'p' %}{% set a = 1 %}{% endprofile %}{{ a }}", '1'],
  ])('%s', async (source, expected) => {
    expect(await render(source, { load })).toBe(expected);
  });

  test('a fault names the data file and the importer', async () => {
    await expect(render("{% import_yaml 'bad' as d %}", { load })).rejects.toThrow(/top.sls, line 1: bad, line 2/);
  });
});

test('yaml keeps the order of pillar, and sorts other dicts', async () => {
  const variables = dict({ pillar: { p: { z: 1, a: 2 } }, grains: { z: 1, a: 2 } });
  const source = "{{ {'y': pillar.p.copy(), 'b': grains}|yaml }}";
  expect(await render(source, { variables })).toBe('{b: {a: 2, z: 1}, y: {z: 1, a: 2}}');
});

test('filters on files', async () => {
  const root = mkdtempSync(`${tmpdir()}/brine-filters-`);
  onTestFinished(() => rmSync(root, { recursive: true }));
  writeFileSync(`${root}/a`, 'a');
  writeFileSync(`${root}/b`, '\0');
  const source =
    "{% for f in (root|list_files|sort)[1:] %}{{ f|is_text_file, f|is_bin_file, f|is_empty, (f|file_hashsum('md5'))[:4] }}{% endfor %}";
  expect(await render(source, { variables: dict({ root }) })).toBe(
    "(True, False, False, '0cc1')(False, True, False, '93b8')",
  );
});

test('ifelse asks the matcher, and show_full_context lists the variables', async () => {
  const salt = hostObject('salt', (name) => (name === 'match.filter_by' ? hostFunction((args) => args) : undefined));
  const source = "{{ ifelse('web*', 1, false, 2, true, 3, 4)[0].values()|list }} {{ show_full_context() }}";
  expect(await render(source, { variables: new Map([['salt', salt]]) })).toBe("[1, 3, 4] {'salt': '<salt>'}");
});

test.each([
  ["{{ [{'a': 1}, {'a': 3}]|json_query('[?a > `2`].a') }} {{ {}|json_query('constructor') }}", {}, '[3] None'],
  ["{{ '2002/12/25'|strftime('%c') }}", {}, 'Wed Dec 25 00:00:00 2002'],
  [
    '[{{ a }}{{ {}.b }}]{% for x in a %}x{% endfor %}{{ not a, a is defined }}',
    { allowUndefined: true },
    '[](True, False)',
  ],
  [
    'a ## note\n  # for x in [1,\n 2]:\n{{ x }} # y\n# endfor\n## gone\nb',
    { syntax: { line_statement_prefix: '#', line_comment_prefix: '##' } },
    'a\n1 # y\n2 # y\n\nb',
  ],
  ["{{ 'a'|e }} {{ 'a'|e|trim }}", { print: () => 'hooked' }, 'hooked hooked'],
])('renders %j', async (source, options, expected) => {
  expect(await render(source, options)).toBe(expected);
});

test.each(['dns_check', 'http_query'])('%s fails by name where it is not available', async (name) => {
  await expect(render(`{{ ''|${name} }}`)).rejects.toMatchObject({ reason: expect.stringContaining(name) });
});
