// Jinja with Python's semantics and Salt's extensions. `syntax/` parses a template, `compile/` turns the tree into
// closures, and `python/` and `filters/` supply the operations. A template can reach only what it is given, never a
// JavaScript object, and `limits/` bounds its time and memory.
import { isDict } from '../../data/values/value.ts';
import { compileCached } from './compile/cache.ts';
import { layered, runTemplate } from './compile/includes.ts';
import { FILTERS } from './filters/index.ts';
import { GLOBALS } from './globals.ts';
import { Budget } from './limits/budget.ts';
import { andThen } from './maybe-promise.ts';
import type { JinjaOptions, Variables } from './options.ts';
import { bindGlobal } from './origins/calls.ts';
import { keepOrder } from './python/ordered.ts';
import type { Render } from './scope.ts';
import { TESTS } from './tests.ts';

export { hostFunction, hostObject } from './host.ts';
export { LIMITS } from './limits/budget.ts';
export { Origins } from './origins/origins.ts';
export type { Piece, Placeholders } from './origins/placeholders.ts';
export type { Item as TemplateValue } from './objects.ts';
export type { JinjaOptions, LoadedTemplate, Variables } from './options.ts';
export { keepOrder } from './python/ordered.ts';
export type { Syntax } from './syntax/lexer.ts';

for (const [name, found] of GLOBALS) bindGlobal(name, found);

/**
 * Renders a template as Salt does. The result is a promise only if the template loads a file, calls an asynchronous
 * function or runs for long. Every failure is a `SourceError`, thrown or as a rejection.
 */
export function renderJinja(source: string, options: JinjaOptions): string | Promise<string> {
  const pillar = options.variables.get('pillar');
  if (isDict(pillar)) keepOrder(pillar);
  const { origins } = options;
  const variables: Variables = origins
    ? { get: (name) => origins.variable(name, options.variables.get(name)) }
    : options.variables;
  const budget = new Budget(options.signal);
  const render: Render = {
    options,
    budget,
    filters: FILTERS,
    tests: TESTS,
    globals: layered(variables, GLOBALS),
    compile: (text) => compileCached(text, budget, options.syntax),
    modules: new Map(),
  };
  // Jinja drops the final newline of every file. Salt adds one to the output if the top file ends in one.
  const ending = source.endsWith('\n') ? '\n' : '';
  return andThen(
    runTemplate(render, { name: options.file, source }, render.globals),
    ({ output }) => (origins?.placeholders.fillHarmless(output.printed) ?? output.printed) + ending,
  );
}
