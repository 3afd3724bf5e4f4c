import { closest, distance } from 'fastest-levenshtein';

/** A sentence that names the nearest of `known` (with a space before it), or nothing if none is near. */
export function didYouMean(word: string, known: readonly string[]): string {
  if (known.length === 0 || word.length > 100) return '';
  const nearest = closest(word, known);
  return distance(word, nearest) <= Math.max(2, word.length / 4) ? ` Did you mean '${nearest}'?` : '';
}
