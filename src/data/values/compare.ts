// Equality and ordering of values, by Python's rules.
import { BrineError } from '../errors/errors.ts';
import {
  type Dict,
  isDict,
  isList,
  isNumeric,
  type Numeric,
  Tuple,
  typeName,
  type Value,
  WholeFloat,
} from './value.ts';

const countsAsNumber = (value: Value): value is Numeric | boolean => isNumeric(value) || typeof value === 'boolean';
function magnitude(value: Numeric | boolean): number | bigint {
  if (value instanceof WholeFloat) return value.value;
  return typeof value === 'boolean' ? Number(value) : value;
}

/** Compares as Python's `==` does. */
export function equals(a: Value, b: Value): boolean {
  if (a === b) return true;
  // Loose equality compares a bigint with a number exactly.
  if (countsAsNumber(a)) return countsAsNumber(b) && magnitude(a) == magnitude(b);
  if (isList(a)) {
    if (!isList(b) || a.length !== b.length || a instanceof Tuple !== b instanceof Tuple) return false;
    return a.every((item, index) => equals(item, b[index] ?? null));
  }
  if (isDict(a)) {
    if (!isDict(b) || a.size !== b.size) return false;
    for (const [key, item] of a) {
      const other = b.get(ownKey(b, key));
      if (other === undefined || !equals(item, other)) return false;
    }
    return true;
  }
  return a instanceof Uint8Array && b instanceof Uint8Array && Buffer.compare(a, b) === 0;
}

/**
 * Gives the key of `dict` that Python takes for the same as `key` (1, 1.0 and True are one key), or else `key` itself.
 */
export function ownKey(dict: Dict, key: Value): Value {
  if (typeof key === 'string' || key === null || dict.has(key)) return key;
  // A scan for every absent int would make filling a dict quadratic, so only False and True are tried for a number.
  if (typeof key === 'number') {
    if (key === 0 && dict.has(false)) return false;
    if (key === 1 && dict.has(true)) return true;
    return key;
  }
  for (const candidate of dict.keys()) {
    if (equals(candidate, key)) return candidate;
  }
  return key;
}

/** Orders two values as Python does, for use as a sort comparator. Values that Python cannot order are an error. */
export function compare(a: Value, b: Value): number {
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  if (countsAsNumber(a) && countsAsNumber(b)) return compareNumbers(magnitude(a), magnitude(b));
  if (isList(a) && isList(b) && a instanceof Tuple === b instanceof Tuple) {
    const index = a.findIndex((item, at) => at >= b.length || !equals(item, b[at] ?? null));
    return index < 0 || index >= b.length ? a.length - b.length : compare(a[index] ?? null, b[index] ?? null);
  }
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  throw new BrineError(`Values of type '${typeName(a)}' and '${typeName(b)}' cannot be ordered`);
}

/** Gives NaN if either number is NaN, so that every comparison with the result is false. */
function compareNumbers(a: number | bigint, b: number | bigint): number {
  if (a < b) return -1;
  if (a > b) return 1;
  return a == b ? 0 : NaN;
}

/** Orders by code point, where JavaScript's `<` orders by UTF-16 unit. */
export function compareText(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}
