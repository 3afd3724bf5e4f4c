// Turns what the user types into a search box into a test for the rows of a list.
import { globMatcher, hasWildcards } from '../data/patterns/glob.ts';

/**
 * A filter with wildcards is a glob for `name`, as in a reactor rule. Any other text is searched for in `name` and
 * `rest`.
 */
export function filterOf(typed: string): (name: string, rest?: string) => boolean {
  const filter = typed.trim();
  if (hasWildcards(filter)) return globMatcher(filter);
  const search = new RegExp(filter.replace(/[\\^$.+(){}|\]]/g, '\\$&'), 'i');
  return (name, rest = '') => search.test(name) || search.test(rest);
}

/** Gives a glob that matches only this text. */
export const literalGlob = (text: string): string => text.replace(/[*?[]/g, '[$&]');
