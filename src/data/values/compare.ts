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
const magnitude = (value: Numeric | boolean): number | bigint =>
  value instanceof WholeFloat ? value.value : typeof value === 'boolean' ? Number(value) : value;

/** Python's `==`. */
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

/** The key of `dict` that Python takes for the same as `key` (1, 1.0 and True are one), or else `key` itself. */
export function ownKey(dict: Dict, key: Value): Value {
  if (typeof key === 'string' || key === null || dict.has(key)) return key;
  // Scanning for every absent int would make filling a dict quadratic; only 0 and 1 have a common twin.
  if (typeof key === 'number') return (key === 0 || key === 1) && dict.has(key === 1) ? key === 1 : key;
  for (const candidate of dict.keys()) if (equals(candidate, key)) return candidate;
  return key;
}

/** Python's ordering, as a sort comparator. Values that Python cannot order are an error. */
export function compare(a: Value, b: Value): number {
  if (typeof a === 'string' && typeof b === 'string') return compareText(a, b);
  if (countsAsNumber(a) && countsAsNumber(b)) {
    const [x, y] = [magnitude(a), magnitude(b)];
    return x < y ? -1 : x > y ? 1 : x == y ? 0 : NaN;
  }
  if (isList(a) && isList(b) && a instanceof Tuple === b instanceof Tuple) {
    const index = a.findIndex((item, at) => at >= b.length || !equals(item, b[at] ?? null));
    return index < 0 || index >= b.length ? a.length - b.length : compare(a[index] ?? null, b[index] ?? null);
  }
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  throw new BrineError(`Values of type '${typeName(a)}' and '${typeName(b)}' cannot be ordered`);
}

/** Orders by code point, where JavaScript's `<` orders by UTF-16 unit. */
export function compareText(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a.charCodeAt(index) === b.charCodeAt(index)) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}
