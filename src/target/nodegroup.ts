// Expands the nodegroups in a compound target.
import { BrineError } from '../data/errors/errors.ts';
import { didYouMean } from '../data/errors/suggest.ts';
import { oneOrMany, text } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import type { Dict, Value } from '../data/values/value.ts';

const MAX_WORDS = 100_000;

export const isOperator = (word: string): boolean => ['and', 'or', 'not', '(', ')'].includes(word);

/** Gives the words of a compound target, which is text or a list. Gives `undefined` for anything else. */
export function wordsOf(target: Value): string[] | undefined {
  return typeof target === 'string' ? (target.match(/\S+/g) ?? []) : oneOrMany(text).convert(target);
}

/** Replaces each `N@name` by the words of that group. `enclosing` names the groups that `words` came from. */
export function expandNodegroups(words: string[], nodegroups: Dict, enclosing: string[] = []): string[] {
  let total = 0;
  return words.flatMap((word) => {
    const expanded = isReference(word) ? groupWords(word.slice(2), nodegroups, enclosing) : [word];
    total += expanded.length;
    if (total > MAX_WORDS) throw new BrineError(`it has more than ${MAX_WORDS} words`);
    return expanded;
  });
}

const isReference = (word: string): boolean => word.startsWith('N@');

function groupWords(name: string, nodegroups: Dict, enclosing: string[]): string[] {
  if (enclosing.includes(name))
    throw new BrineError(`the nodegroup '${name}' contains itself (${[...enclosing, name].join(' > ')})`);
  const definition = nodegroups.get(name);
  if (definition === undefined)
    throw new BrineError(`there is no nodegroup '${name}'.${didYouMean(name, Array.from(nodegroups.keys(), str))}`);
  const words = wordsOf(definition);
  if (!words) throw new BrineError(`the nodegroup '${name}' must be a compound target or a list`);
  // Bare names are a list of ids, or a regular expression if they look like one.
  const isBareNames = !words.some((word) => isOperator(word) || /\*|^[A-Z]@/.test(word));
  if (isBareNames) {
    const prefix = words.some((word) => /[()[\]{}\\?]/.test(word)) ? 'E' : 'L';
    return [`${prefix}@${words.join(',')}`];
  }
  const expanded = expandNodegroups(words, nodegroups, [...enclosing, name]);
  // Salt brackets a group only when it is inside another or holds another, and trees depend on what that selects.
  return enclosing.length > 0 || words.some(isReference) ? ['(', ...expanded, ')'] : expanded;
}
