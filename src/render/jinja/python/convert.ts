// Checks and converts the values in a template by Python's rules, within the limits on size.
import { BrineError } from '../../../data/errors/errors.ts';
import { ownKey } from '../../../data/values/compare.ts';
import { repr } from '../../../data/values/repr.ts';
import {
  type Dict,
  isDict,
  isInt,
  isList,
  isNumeric,
  isTruthy,
  toNumber,
  tuple,
  Tuple,
  typeName,
  type Value,
  WholeFloat,
} from '../../../data/values/value.ts';
import { checkItemCount, checkTextSize, LIMITS } from '../limits/budget.ts';
import { defined, type Item, NOTHING, plain, TemplateObject } from '../objects.ts';
import { View } from './views.ts';

/**
 * Gives the type's name, for an error. For an undefined value it throws instead, because the missing name is the real
 * fault.
 */
export function typeOf(item: Item): string {
  const value = defined(item);
  return item instanceof TemplateObject ? item.type : typeName(value);
}

export function wrongType(wanted: string, item: Item): never {
  throw new BrineError(`Expected ${wanted}, but got a value of type '${typeOf(item)}'`);
}

export function truth(item: Item): boolean {
  if (typeof item === 'boolean') return item;
  const value = defined(item);
  return value instanceof TemplateObject ? item !== NOTHING : isTruthy(value);
}

/**
 * Gives `root`, unless it is too large to walk. Lists that share their members can be huge and yet take little memory.
 */
export function bounded(root: Value, visit?: (member: Item) => void): Value {
  let items = 0;
  let characters = 0;
  function walk(value: Value, depth: number): void {
    checkItemCount(items);
    items++;
    if (typeof value === 'string') {
      characters += value.length;
      return checkTextSize(characters);
    }
    if (!isList(value) && !isDict(value)) return visit?.(value);
    if (depth > LIMITS.valueDepth)
      throw new BrineError(`The value contains itself, or nests more than the limit of ${LIMITS.valueDepth} deep`);
    if (isDict(value)) {
      for (const key of value.keys()) walk(key, depth + 1);
    }
    for (const member of value.values()) walk(member, depth + 1);
  }
  if (typeof root === 'object') walk(root, 1);
  return root;
}

/** Gives the item as data that may leave the template, and refuses one that holds a macro or a similar object. */
export function toData(item: Item): Value {
  return bounded(plain(item), (member) => {
    if (member instanceof TemplateObject) wrongType('data', member);
  });
}

/** Gives what Python's `str` gives. */
export function toText(item: Item): string {
  const value = plain(item);
  return typeof value === 'string' ? value : toRepr(value);
}

export function toRepr(value: Value): string {
  return repr(withViewsShown(bounded(value)));
}

/** `repr` would print a view as a list, so each view is replaced by an object whose text is the view's printed form. */
function withViewsShown(value: Value): Value {
  if (isDict(value)) return new Map(Array.from(value, ([key, member]) => [key, withViewsShown(member)]));
  if (!isList(value)) return value;
  const items = value.map(withViewsShown);
  if (value instanceof View) return plain(new Shown(value.show(repr(items))));
  return value instanceof Tuple ? tuple(items) : items;
}

class Shown extends TemplateObject {
  readonly type = 'view';
  readonly #text: string;

  constructor(text: string) {
    super();
    this.#text = text;
  }

  override toString(): string {
    return this.#text;
  }
}

export function asString(value: Value): string {
  return typeof value === 'string' ? value : wrongType('a string', value);
}

export function asInteger(value: Value): number {
  return isInt(value) || typeof value === 'boolean' ? Number(value) : wrongType('an integer', value);
}

export function asNumber(value: Value): number {
  return isNumeric(value) || typeof value === 'boolean' ? toNumber(value) : wrongType('a number', value);
}

export function asDict(value: Value): Dict {
  return isDict(value) ? value : wrongType('a dict', value);
}

const SURROGATE = /[\ud800-\udfff]/;

/** Gives the text in a form that is indexed by code point, as Python's strings are. */
export function codePoints(text: string): string | string[] {
  return SURROGATE.test(text) ? Array.from(text) : text;
}

/** Gives the items that a `for` loop would visit. A list is given as it is, not copied. */
export function members(item: Item): Value[] {
  const value = plain(item);
  if (isList(value)) return value;
  if (isDict(value)) return [...value.keys()];
  if (typeof value !== 'string' && !(value instanceof Uint8Array))
    return item === NOTHING ? [] : wrongType('something to iterate over', item);
  checkItemCount(value.length);
  return Array.from<Value>(value);
}

export function lengthOf(value: Value): number {
  if (typeof value === 'string') return codePoints(value).length;
  if (isList(value) || value instanceof Uint8Array) return value.length;
  if (isDict(value)) return value.size;
  return value === plain(NOTHING) ? 0 : wrongType('something with a length', value);
}

export function unpack(item: Item, count: number): Value[] {
  const parts = members(item);
  if (parts.length !== count) throw new BrineError(`Expected ${count} values to unpack, but got ${parts.length}`);
  return parts;
}

const SEARCHED_FOR_FLOATS = 64;

/** 1 and 1.0 are one key. Only a small dict is searched for the float, or filling a large one would be quadratic. */
function numberKey(dict: Dict, key: number): Value {
  if (dict.size <= SEARCHED_FOR_FLOATS && !dict.has(key)) {
    for (const own of dict.keys()) {
      if (own instanceof WholeFloat && own.value === key) return own;
    }
  }
  return ownKey(dict, key);
}

/** Gives the key under which `dict` has, or would have, `key`. */
export function keyIn(dict: Dict, key: Value): Value {
  if (typeof key === 'number') return numberKey(dict, key);
  if (typeof key !== 'object') return ownKey(dict, key);
  if (isDict(key) || (isList(key) && !(key instanceof Tuple))) wrongType('a key that cannot change', key);
  return ownKey(dict, bounded(defined(key)));
}

export function pairsOf(dict: Dict): Value[] {
  return Array.from(dict, tuple);
}

export function joinText(parts: string[], separator: string): string {
  checkTextSize(parts.reduce((size, part) => size + part.length + separator.length, 0));
  return parts.join(separator);
}

export function repeatText(text: string, times: number): string {
  checkTextSize(text.length * times);
  return times > 0 && text ? text.repeat(times) : '';
}
