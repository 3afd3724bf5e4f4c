import { globMatcher, hasWildcards } from '../data/patterns/glob.ts';

/** A filter with wildcards is a glob for `name`, as in a rule. Any other is looked for in `name` and `rest`. */
export function filterOf(typed: string): (name: string, rest?: string) => boolean {
  const filter = typed.trim();
  if (hasWildcards(filter)) return globMatcher(filter);
  const search = new RegExp(filter.replace(/[\\^$.+(){}|\]]/g, '\\$&'), 'i');
  return (name, rest = '') => search.test(name) || search.test(rest);
}

/** A glob that fits only this text. */
export const literalGlob = (text: string): string => text.replace(/[*?[]/g, '[$&]');
