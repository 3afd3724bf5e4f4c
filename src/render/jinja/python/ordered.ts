// Remembers which dicts are ordered. Salt's `yaml` filter sorts the keys of a plain dict, and keeps the order of an
// OrderedDict, but both are a `Map` here.
import { BrineError } from '../../../data/errors/errors.ts';
import { compare } from '../../../data/values/compare.ts';
import { type Dict, isDict, isList, type Value } from '../../../data/values/value.ts';

const ordered = new WeakSet<Dict>();

export const isOrdered = (dict: Dict): boolean => ordered.has(dict);

export function asOrdered(dict: Dict): Dict {
  ordered.add(dict);
  return dict;
}

/**
 * Marks every dict in a value as ordered. That is right for what came from an SLS file, such as pillar or a state's
 * `context`.
 */
export function keepOrder<T extends Value>(value: T): T {
  if (isList(value)) value.forEach(keepOrder);
  else if (isDict(value) && !ordered.has(value)) asOrdered(value).forEach(keepOrder);
  return value;
}

/** Gives a copy whose dicts are in the order in which Salt writes them as YAML. */
export function inYamlOrder(value: Value): Value {
  if (isList(value)) return value.map(inYamlOrder);
  if (!isDict(value)) return value;
  const pairs = ordered.has(value) ? [...value] : sortedPairs(value);
  return new Map(pairs.map(([key, member]) => [key, inYamlOrder(member)]));
}

function sortedPairs(dict: Dict): [Value, Value][] {
  try {
    return [...dict].sort(([a], [b]) => compare(a, b));
  } catch (error) {
    // Keys of mixed types keep their order.
    if (error instanceof BrineError) return [...dict];
    throw error;
  }
}
