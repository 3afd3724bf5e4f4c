// The values that templates, states and events work with.

/**
 * The one representation of users' data, from YAML through templates and the bus to output. It keeps every distinction
 * that Python keeps, because a template or a state must see the same data as it would in Salt.
 *
 * - int: a `number` that is a safe integer, or a `bigint` beyond that range
 * - float: a `number` that is not an integer (NaN and the infinities too), or a `WholeFloat` such as 4.0
 * - dict: a `Map`, so that order and keys that are not strings survive
 */
export type Value = null | boolean | number | bigint | WholeFloat | string | Uint8Array | Value[] | Dict;
export type Dict = Map<Value, Value>;
export type Numeric = number | bigint | WholeFloat;

/** A value in the form that is convenient to write in code, with plain objects and arrays. `toValue` converts it. */
export type Data = Value | undefined | readonly Data[] | Fields;
export interface Fields {
  readonly [key: string]: Data;
}

/** A float without a fraction, which a `number` could not tell from an int. Make one with `float`. */
export class WholeFloat {
  readonly value: number;

  constructor(value: number) {
    this.value = value;
  }
}

/** A tuple behaves as a list, except where Python tells the two apart. Make one with `tuple`. */
export class Tuple extends Array<Value> {
  static override get [Symbol.species](): ArrayConstructor {
    return Array;
  }
}

export function float(value: number): number | WholeFloat {
  return Number.isInteger(value) ? new WholeFloat(value) : value;
}

export function int(value: bigint): number | bigint {
  return value >= Number.MIN_SAFE_INTEGER && value <= Number.MAX_SAFE_INTEGER ? Number(value) : value;
}

export function tuple(items: Iterable<Value>): Tuple {
  const made = new Tuple();
  for (const item of items) made.push(item);
  return made;
}

export const isDict = (value: unknown): value is Dict => value instanceof Map;
export const isList = (value: unknown): value is Value[] => Array.isArray(value);
export const isInt = (value: unknown): value is number | bigint => typeof value === 'bigint' || Number.isInteger(value);
export const isNumeric = (value: unknown): value is Numeric =>
  typeof value === 'number' || typeof value === 'bigint' || value instanceof WholeFloat;
export const isFloat = (value: unknown): value is number | WholeFloat => isNumeric(value) && !isInt(value);

export function toNumber(value: Numeric | boolean): number {
  return value instanceof WholeFloat ? value.value : Number(value);
}

/** Builds a dict from an object literal, at any depth. Fields that are `undefined` are left out. */
export function dict(fields: Fields = {}): Dict {
  const made: Dict = new Map();
  for (const key of Object.keys(fields)) {
    const field = fields[key];
    if (field !== undefined) made.set(key, toValue(field));
  }
  return made;
}

export function toValue(data: Data): Value {
  if (data === undefined || data === null) return null;
  if (typeof data !== 'object' || isDict(data)) return data;
  if (data instanceof WholeFloat || data instanceof Uint8Array || data instanceof Tuple) return data;
  if (!Array.isArray(data)) return dict(data as Fields);
  const given = data as Data[];
  const items = given.map(toValue);
  // A list that holds only values keeps its identity: templates change lists in place.
  return items.every((item, index) => item === given[index]) ? (given as Value[]) : items;
}

export function deepCopy<T extends Value>(value: T): T;
export function deepCopy(value: Value): Value {
  if (isList(value)) return value instanceof Tuple ? tuple(value.map(deepCopy)) : value.map(deepCopy);
  if (!isDict(value)) return value;
  const copy: Dict = new Map();
  for (const [key, item] of value) copy.set(key, deepCopy(item));
  return copy;
}

export function isTruthy(value: Value | undefined): boolean {
  if (typeof value !== 'object' || value === null) return Boolean(value) || Number.isNaN(value);
  if (value instanceof WholeFloat) return value.value !== 0;
  return (isDict(value) ? value.size : value.length) > 0;
}

/** Gives Python's name for the value's type. */
export function typeName(value: Value): string {
  if (value === null) return 'NoneType';
  if (typeof value === 'boolean') return 'bool';
  if (typeof value === 'string') return 'str';
  if (isNumeric(value)) return isInt(value) ? 'int' : 'float';
  if (isDict(value)) return 'dict';
  if (value instanceof Uint8Array) return 'bytes';
  return value instanceof Tuple ? 'tuple' : 'list';
}

/** Gives every string in a value, at any depth, including the keys. */
export function textsIn(value: Value): string[] {
  if (isDict(value)) return [...value].flatMap(textsIn);
  if (isList(value)) return value.flatMap(textsIn);
  return typeof value === 'string' ? [value] : [];
}
