// Suggests the name that a user may have meant, for the message about an unknown one.
import { closest, distance } from 'fastest-levenshtein';

/** Tells whether `word` could be a typing mistake for `name`. */
export function isSimilar(word: string, name: string): boolean {
  return word.length <= 100 && distance(word, name) <= Math.max(2, word.length / 4);
}

const lettersOf = (word: string): string => [...word].sort().join('');

/**
 * Gives a sentence that names the nearest of `known`, with a space before it, or an empty text if none is similar.
 * `known` must hold only names that would work in the word's place: none that is made up, refused or turned off.
 */
export function didYouMean(word: string, known: readonly string[]): string {
  const similar = known.filter((name) => name !== word && isSimilar(word, name));
  if (similar.length === 0) return '';
  // Swapped letters count as two edits, though they are the likeliest slip. So a name with the same letters wins.
  const best = similar.find((name) => lettersOf(name) === lettersOf(word)) ?? closest(word, similar);
  return ` Did you mean '${best}'?`;
}
