// Outputters show a mapping's keys in sorted order, as Salt's do.
import { BrineError } from '../../data/errors/errors.ts';
import { compare, compareText } from '../../data/values/compare.ts';
import { str } from '../../data/values/repr.ts';
import type { Dict, Value } from '../../data/values/value.ts';

/** Sorts by key. Keys of types that cannot be ordered together are sorted by their text. */
export function sortedEntries(dict: Dict): [Value, Value][] {
  try {
    return [...dict].sort(([a], [b]) => compare(a, b));
  } catch (error) {
    if (!(error instanceof BrineError)) throw error;
    return [...dict].sort(([a], [b]) => compareText(str(a), str(b)));
  }
}
