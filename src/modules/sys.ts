import { describe } from '../data/describe.ts';
import type { Signature } from '../data/function.ts';
import { globMatcher } from '../data/glob.ts';
import { str } from '../data/repr.ts';
import type { Value } from '../data/value.ts';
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

export const doc = define({
  doc: 'Describe functions, chosen by module, by name or by glob.',
  params: {},
  rest: 'names',
  run: async ({ rest }, context) =>
    new Map((await select(rest, context)).map(([name, signature]) => [name, describe("salt '*'", name, signature)])),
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
