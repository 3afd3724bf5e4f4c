import fc from 'fast-check';
import { expect, test } from 'vitest';
import { BrineError, SourceError } from '../../../src/data/errors/errors.ts';
import { dict } from '../../../src/data/values/value.ts';
import { FILTERS } from '../../../src/render/jinja/filters/index.ts';
import { hostFunction, hostObject, type TemplateValue } from '../../../src/render/jinja/index.ts';
import recorded from './recorded.json' with { type: 'json' };
import { loader, render } from './render.ts';

/** Any other cause, such as a TypeError, would be a crash in the evaluator dressed up as a template's fault. */
async function expectTextOrCleanError(source: string): Promise<void> {
  const result = await render(source, { load: loader(recorded.files) }).catch((error) => error);
  if (typeof result === 'string') return;
  expect(result, source).toBeInstanceOf(SourceError);
  expect(result.cause, source).toBeInstanceOf(BrineError);
}

test('a mangled template gives text or a clean error', { timeout: 60_000 }, async () => {
  const sources = Object.values(recorded.cases).flatMap((cases) => cases.map(([source]) => String(source)));
  const pieces = ['', '{{', '}}', '{%', '%}', '{#', '-', ' if ', ' in ', 'endfor', ...'()[]{}\'"\\|.,:=*~%\n\0é'];
  const edit = fc.tuple(fc.nat(), fc.nat(4), fc.constantFrom(...pieces));
  const mangled = fc
    .tuple(fc.constantFrom(...sources), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([source, edits]) =>
      edits.reduce((text, [place, cut, piece]) => {
        const at = place % (text.length + 1);
        return text.slice(0, at) + piece + text.slice(at + cut);
      }, source),
    );
  await fc.assert(fc.asyncProperty(mangled, expectTextOrCleanError), { seed: 3, numRuns: 500 });
});

test('any filter on any values gives text or a clean error', { timeout: 60_000 }, async () => {
  const reachesOutside = ['list_files', 'get_uid', 'dns_check', 'http_query'];
  const name = fc.constantFrom(...[...FILTERS.keys()].filter((filter) => !reachesOutside.includes(filter)));
  const value = fc.constantFrom(
    ...`none true -1 0 3 2.5 1e999 '' 'a' '::1' [] [1,'a'] [[]] (1,) {} {'a':{}} ghost range`.split(' '),
  );
  const call = fc.tuple(value, name, fc.array(value, { maxLength: 3 }));
  const source = call.map(([input, filter, args]) => `{{ (${input})|${filter}(${args.join()}) }}`);
  await fc.assert(fc.asyncProperty(source, expectTextOrCleanError), { seed: 3, numRuns: 800 });
});

const SUBJECTS = ["''", '1', '1.0', '[]', '()', '{}', "'a'.encode()", "''.upper", 'range', 'range(1)', '{}.keys()'];
const OBJECTS = ['namespace()', 'cycler(1)', 'self', 'loop', 'm', 'lib', 'salt', 'salt.f', 'pillar', "('a'|e)"];
const PROPERTIES = ['constructor', '__proto__', 'prototype', 'toString', 'valueOf', 'call', 'show', '__class__'];

test.each([...SUBJECTS, ...OBJECTS])('%s shows nothing of JavaScript', async (subject) => {
  const salt = hostObject('salt', (name) => (name === 'f' ? hostFunction(() => null) : undefined));
  const variables = new Map<string, TemplateValue>(Object.entries({ salt, pillar: dict() }));
  const probes = PROPERTIES.flatMap((name) => [
    `x.${name}`,
    `x['${name}']`,
    `x|attr('${name}')`,
    `[x]|map(attribute='${name}')|first`,
    name,
  ]);
  const source = `{% import 'lib' as lib %}{% macro m() %}{% endmacro %}{% for i in [1] %}{% set x = ${subject} %}{{ [${probes.join()}]|select('defined')|list }}{% endfor %}`;
  expect(await render(source, { variables, load: loader(recorded.files) })).toBe('[]');
});

test("JavaScript's names are ordinary keys, and no filters", async () => {
  expect(await render("{{ {}|set_dict_key_value('__proto__:polluted', 1) }}")).toBe("{'__proto__': {'polluted': 1}}");
  expect({}).not.toHaveProperty('polluted');
  expect(await render("{{ ''|method_call('constructor') }}")).toBe('None');
  await expect(render('{{ 1|constructor }}')).rejects.toThrow("no filter named 'constructor'");
  await expect(render("{{ '{0.constructor}'.format('') }}")).rejects.toThrow('no attribute');
});

test.each([
  ['a catastrophic pattern', "{{ ('a' * 60 ~ '!') is match('(a+)+$') }}"],
  ['a quadratic filter', "{{ ('<!--' * 10 ** 6)|striptags }}"],
])('%s is stopped', { timeout: 30_000 }, async (_name, source) => {
  await expect(render(source)).rejects.toThrow(/more than the limit of (0\.5 s|0\.9 seconds)/);
  expect(await render("{{ 'aa' is match('(a+)+$') }}")).toBe('True');
});
