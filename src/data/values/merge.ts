// Salt's rules for merging mappings, as pillar, `slsutil` and `defaults` apply them.
import { BrineError } from '../errors/errors.ts';
import { equals } from './compare.ts';
import { deepCopy, type Dict, isDict, isList, type Value } from './value.ts';

export const MERGE_STRATEGIES = ['smart', 'recurse', 'overwrite', 'list', 'none'] as const;

export interface UpdateOptions {
  /**
   * Whether nested mappings are merged, which is the default. Otherwise each key of the source replaces the whole
   * value.
   */
  readonly recursive?: boolean;
  /** A list gains the source's items that it lacks, instead of being replaced. */
  readonly mergeLists?: boolean;
}

/** Merges `src` into `dest` in place, and gives `dest`. Values of `src` are shared, not copied. */
export function update(dest: Dict, src: Dict, options: UpdateOptions = {}): Dict {
  for (const [key, value] of src)
    dest.set(key, options.recursive === false ? value : combine(dest.get(key), value, options));
  return dest;
}

function combine(old: Value | undefined, value: Value, options: UpdateOptions): Value {
  if (isDict(old) && isDict(value)) return update(old, value, options);
  if (!options.mergeLists || !isList(old) || !isList(value)) return value;
  // Text equals only the same text, so long lists of names need not be compared pair by pair.
  const texts = new Set(old.filter((item) => typeof item === 'string'));
  const isPresent = (item: Value): boolean =>
    typeof item === 'string' ? texts.has(item) : old.some((present) => equals(present, item));
  return [...deepCopy(old), ...value.filter((item) => !isPresent(item))];
}

/** Gives a new mapping that shares nothing with `a` or `b`. */
export function merge(a: Dict, b: Dict, strategy: string = 'smart', mergeLists = false): Dict {
  return mergeOwned(deepCopy(a), deepCopy(b), strategy, mergeLists);
}

/**
 * Merges as `merge` does, without copying. It changes `first` and gives it, so nothing else may refer to either
 * mapping.
 */
export function mergeOwned(first: Dict, second: Dict, strategy: string, mergeLists: boolean): Dict {
  switch (strategy) {
    case 'smart':
    case 'recurse':
      return update(first, second, { mergeLists });
    case 'none':
      return update(first, second);
    case 'overwrite':
      return update(first, second, { recursive: false });
    case 'list':
      return pairUp(first, second);
    case 'aggregate':
      throw new BrineError("The merge strategy 'aggregate' needs Salt's yamlex renderer, which Brine does not support");
    default:
      throw new BrineError(`There is no merge strategy '${strategy}'. Use one of ${MERGE_STRATEGIES.join(', ')}.`);
  }
}

/** As in Salt, a key that only the second mapping has is dropped. */
function pairUp(first: Dict, second: Dict): Dict {
  for (const [key, value] of first) {
    const other = second.get(key);
    if (other !== undefined) first.set(key, [value, other]);
  }
  return first;
}
