import { globMatcher } from '../data/patterns/glob.ts';
import { describe } from '../data/schema/describe.ts';
import type { Signature } from '../data/schema/function.ts';
import type { Registry } from '../data/schema/registry.ts';
import { optional, param, text } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Data, type Dict, dict, type Value } from '../data/values/value.ts';
import { define } from '../execution/context.ts';

/** The functions that any of `patterns` selects: a module's name, a function's, or a glob. No pattern selects all. */
async function select(patterns: Value[], registry: Registry<Signature>): Promise<[string, Signature][]> {
  const matchers = patterns
    .map(str)
    .map((pattern) => globMatcher(/[*?]|\../.test(pattern) ? pattern : `${moduleOf(pattern)}.*`));
  return [...(await registry.all())].filter(
    ([name]) => patterns.length === 0 || matchers.some((matches) => matches(name)),
  );
}

const moduleOf = (name: string): string => name.replace(/\..*/, '');

async function selectModules(patterns: Value[], registry: Registry<Signature>): Promise<readonly string[]> {
  if (patterns.length === 0) return registry.moduleNames();
  return [...new Set((await select(patterns, registry)).map(([name]) => moduleOf(name)))];
}

export const doc = define({
  doc: 'Describe functions, chosen by module, by name or by glob.',
  example: 'file.read',
  params: {},
  rest: 'names',
  restDoc: 'Names of modules or functions, or globs. With none, all are described.',
  run: async ({ rest }, { functions }) =>
    new Map((await select(rest, functions)).map(([name, signature]) => [name, describe('function', name, signature)])),
});

export const list_functions = define({
  doc: 'List functions, chosen by module, by name or by glob.',
  example: 'file',
  params: {},
  rest: 'names',
  restDoc: 'Names of modules or functions, or globs. With none, all are listed.',
  run: async ({ rest }, { functions }) => (await select(rest, functions)).map(([name]) => name),
});

export const list_modules = define({
  doc: 'List modules, chosen by name or by glob.',
  example: "'s*'",
  params: {},
  rest: 'names',
  restDoc: 'Names of modules, or globs. With none, all are listed.',
  run: ({ rest }, { functions }) => selectModules(rest, functions),
});

export const state_doc = define({
  doc: 'Describe state functions, chosen by module, by name or by glob.',
  example: 'file.managed',
  params: {},
  rest: 'names',
  restDoc: 'Names of modules or functions, or globs. With none, all are described.',
  run: async ({ rest }, { states }) =>
    new Map((await select(rest, states)).map(([name, signature]) => [name, describe('state', name, signature)])),
});

export const list_state_functions = define({
  doc: 'List state functions, chosen by module, by name or by glob.',
  example: 'pkg',
  params: {},
  rest: 'names',
  restDoc: 'Names of modules or functions, or globs. With none, all are listed.',
  run: async ({ rest }, { states }) => (await select(rest, states)).map(([name]) => name),
});

export const list_state_modules = define({
  doc: 'List state modules, chosen by name or by glob.',
  example: "'p*'",
  params: {},
  rest: 'names',
  restDoc: 'Names of modules, or globs. With none, all are listed.',
  run: ({ rest }, { states }) => selectModules(rest, states),
});

/** As in Python, `defaults` belong to the last of `args`. */
function specOf({ params, rest, keywords, keywordOnly = [] }: Signature): Dict {
  const positional = Object.entries(params).filter(([name]) => !keywordOnly.includes(name));
  const required = positional.findLastIndex(([, type]) => !type.fallback) + 1;
  const defaults = positional.slice(required).map(([, type]) => type.fallback?.value as Data);
  return dict({
    args: positional.length > 0 ? positional.map(([name]) => name) : null,
    defaults: defaults.length > 0 ? defaults : null,
    varargs: rest !== undefined || null,
    kwargs: keywords !== undefined || keywordOnly.length > 0 || null,
  });
}

export const argspec = define({
  doc: 'Give the parameters and defaults of functions, chosen by module, by name or by glob.',
  example: 'pkg.install',
  params: {
    module: param(optional(text), 'The name of a module or a function, or a glob. Without one, all are given.'),
  },
  run: async ({ module }, { functions }) =>
    new Map((await select(module ? [module] : [], functions)).map(([name, signature]) => [name, specOf(signature)])),
});
