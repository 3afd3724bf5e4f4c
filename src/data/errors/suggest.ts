// Suggests the name that a user may have meant, for the message about an unknown one.
import { closest, distance } from 'fastest-levenshtein';

/** Tells whether `word` could be a typing mistake for `name`. */
export function isSimilar(word: string, name: string): boolean {
  return word.length <= 100 && distance(word, name) <= Math.max(2, word.length / 4);
}

/**
 * Gives a sentence that names the nearest of `known`, with a space before it, or an empty text if none is similar.
 * `known` must hold only names that would work in the word's place: none that is made up, refused or turned off.
 */
export function didYouMean(word: string, known: readonly string[]): string {
  const similar = known.filter((name) => name !== word && isSimilar(word, name));
  return similar.length > 0 ? ` Did you mean '${closest(word, similar)}'?` : '';
}
