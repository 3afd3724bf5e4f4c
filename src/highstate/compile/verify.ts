// Checks the form of the declarations before any state runs.
import { repr, str } from '../../data/values/repr.ts';
import { isDict, isList, type Value } from '../../data/values/value.ts';
import { itemsOf, referenceOf, REQUISITES } from '../requisites.ts';
import { argumentsOf, describeDeclaration, type High } from './high.ts';

/** Gives a sentence for each mistake in the declarations. */
export function verify(high: High): string[] {
  return [...high.declarations.values()].flatMap((declaration) => {
    const own = [...declaration.states].flatMap(([module, items]) => problemsOf(module, items));
    if (typeof declaration.id !== 'string') own.push('YAML does not read it as text. Put it in quotes');
    return own.map((problem) => `In ${describeDeclaration(declaration)}: ${problem}.`);
  });
}

function problemsOf(module: string, items: readonly Value[]): string[] {
  const problems: string[] = [];
  const words = items.filter((item) => typeof item === 'string');
  if (words.length === 0) problems.push(`no function of '${module}' is named`);
  if (words.length > 1 || words[0]?.trim().includes(' '))
    problems.push(
      `'${module}' takes one function, and has ${repr(words)}. An argument needs a colon and a space after its name`,
    );
  for (const [key, value] of argumentsOf(items)) {
    const name = str(key);
    if (name === 'names' && !isList(value)) problems.push("'names' must be a list");
    const mayBeEmpty = !['require', 'watch', 'prereq', 'onchanges'].includes(name);
    if (!REQUISITES.includes(name) || (value === null && mayBeEmpty)) continue;
    if (!isList(value) && !(isDict(value) && name.endsWith('_in'))) problems.push(`'${name}' must be a list`);
    else if (itemsOf(value).some((item) => !referenceOf(item)))
      problems.push(`each item of '${name}' must name one state, as in '- pkg: nginx'`);
  }
  return problems;
}
