import { compare, compareText } from '../../data/compare.ts';
import { BrineError } from '../../data/errors.ts';
import { str } from '../../data/repr.ts';
import type { Dict, Value } from '../../data/value.ts';

/** Sorts by key. Keys of types that cannot be ordered together are sorted by their text. */
export function sortedEntries(dict: Dict): [Value, Value][] {
  try {
    return [...dict].sort(([a], [b]) => compare(a, b));
  } catch (error) {
    if (!(error instanceof BrineError)) throw error;
    return [...dict].sort(([a], [b]) => compareText(str(a), str(b)));
  }
}
