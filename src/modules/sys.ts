import type { Signature } from '../data/function.ts';
import { globMatcher } from '../data/glob.ts';
import { repr, str } from '../data/repr.ts';
import { type Data, toValue, type Value } from '../data/value.ts';
import { define, type MinionContext } from '../jobs/context.ts';

/** The functions that any of `patterns` selects: a module's name, a function's, or a glob. No pattern selects all. */
async function select(patterns: Value[], { functions }: MinionContext): Promise<[string, Signature][]> {
  const matchers = patterns
    .map(str)
    .map((pattern) => globMatcher(/[*?]|\../.test(pattern) ? pattern : `${moduleOf(pattern)}.*`));
  return [...(await functions.all())].filter(
    ([name]) => patterns.length === 0 || matchers.some((matches) => matches(name)),
  );
}

const moduleOf = (name: string): string => name.replace(/\..*/, '');

function describe(name: string, { doc, params, rest, keywords, keywordOnly = [] }: Signature): string {
  const supported = Object.entries(params).filter(([, type]) => !type.refused);
  const lines = supported.map(([param, { expects, fallback }]) => {
    const notes = [fallback ? `default ${repr(toValue(fallback.value as Data))}` : 'required'];
    if (keywordOnly.includes(param)) notes.push('by name only');
    return `    ${param}: ${expects} (${notes.join(', ')})`;
  });
  const usage = [
    name,
    ...supported.filter(([, type]) => !type.fallback).map(([param]) => `<${param}>`),
    ...(rest === undefined ? [] : [`[${rest} ...]`]),
    ...(keywords !== undefined || supported.some(([, type]) => type.fallback) ? ['[name=value ...]'] : []),
  ];
  return [doc, `Usage: salt '*' ${usage.join(' ')}`, lines.join('\n')].filter(Boolean).join('\n\n');
}

export const doc = define({
  doc: 'Describe functions, chosen by module, by name or by glob.',
  params: {},
  rest: 'names',
  run: async ({ rest }, context) =>
    new Map((await select(rest, context)).map(([name, signature]) => [name, describe(name, signature)])),
});

export const list_functions = define({
  doc: 'List functions, chosen by module, by name or by glob.',
  params: {},
  rest: 'names',
  run: async ({ rest }, context) => (await select(rest, context)).map(([name]) => name),
});

export const list_modules = define({
  doc: 'List modules, chosen by name or by glob.',
  params: {},
  rest: 'names',
  run: async ({ rest }, context) =>
    rest.length === 0
      ? context.functions.moduleNames()
      : [...new Set((await select(rest, context)).map(([name]) => moduleOf(name)))],
});
