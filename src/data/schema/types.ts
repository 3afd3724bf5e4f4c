// The types that parameters and configuration keys are declared with. Each checks a value and gives it a precise type.
import { ArgumentError } from '../errors/errors.ts';
import { equals } from '../values/compare.ts';
import { repr, str } from '../values/repr.ts';
import {
  type Data,
  type Dict,
  isDict,
  isList,
  isNumeric,
  toNumber,
  toValue,
  typeName,
  type Value,
} from '../values/value.ts';

export interface Type<T> {
  /** What is expected, as it reads after "must be". */
  readonly expects: string;
  /** Gives the value in its precise type, or `undefined` if it does not fit. */
  readonly convert: (value: Value) => T | undefined;
  /** The default. It is absent when a value is required. */
  readonly fallback?: { readonly value: T };
  /** Set for an option of Salt's that Brine does not implement. */
  readonly refused?: true;
  /** What the parameter means, for the documentation. With `noEffect`, it is the reason for that. */
  readonly doc?: string;
  /** Set for an option of Salt's that is accepted and checked, but changes nothing. */
  readonly noEffect?: true;
}

export type TypeOf<D> = D extends Type<infer T> ? T : never;

export const anything: Type<Value> = { expects: 'any value', convert: (value) => value };

/** Numbers count as text too, because the command line and YAML turn a name such as 8080 into a number. */
export const text: Type<string> = {
  expects: 'text',
  convert: (value) => (typeof value === 'string' || isNumeric(value) ? str(value) : undefined),
};

export const boolean: Type<boolean> = {
  expects: 'True or False',
  convert(value) {
    if (typeof value === 'boolean') return value;
    if (value === 0 || value === 1) return value === 1;
    return typeof value === 'string' && /^(true|false)$/i.test(value) ? /^t/i.test(value) : undefined;
  },
};

export const number: Type<number> = {
  expects: 'a number',
  convert(value) {
    if (typeof value === 'string') return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(value) ? Number(value) : undefined;
    return isNumeric(value) && Number.isFinite(toNumber(value)) ? toNumber(value) : undefined;
  },
};

export const integer = refine(number, 'a whole number', Number.isSafeInteger);
export const count = refine(integer, 'a whole number, 0 or more', (value) => value >= 0);
export const seconds = refine(number, 'a number of seconds, 0 or more', (value) => value >= 0);

export const mapping: Type<Dict> = { expects: 'a mapping', convert: (value) => (isDict(value) ? value : undefined) };

export function listOf<T>(item: Type<T>): Type<T[]> {
  return {
    expects: `a list in which each item is ${item.expects}`,
    convert(value) {
      const items = isList(value) ? value.map(item.convert) : [undefined];
      return items.includes(undefined) ? undefined : (items as T[]);
    },
  };
}

/** A list, or one item that stands for a list of itself. */
export function oneOrMany<T>(item: Type<T>): Type<T[]> {
  const { convert } = listOf(item);
  return {
    expects: `${item.expects}, or a list of such`,
    convert: (value) => convert(isList(value) ? value : [value]),
  };
}

export function oneOf<const T extends string>(...choices: T[]): Type<T> {
  return { expects: `one of ${choices.join(', ')}`, convert: (value) => choices.find((choice) => choice === value) };
}

export function either<A, B>(first: Type<A>, second: Type<B>): Type<A | B> {
  return {
    expects: `${first.expects}, or ${second.expects}`,
    convert(value) {
      const converted = first.convert(value);
      return converted === undefined ? second.convert(value) : converted;
    },
  };
}

export function refine<T>(type: Type<T>, expects: string, holds: (value: T) => boolean): Type<T> {
  return {
    expects,
    convert(value) {
      const converted = type.convert(value);
      return converted !== undefined && holds(converted) ? converted : undefined;
    },
  };
}

/** Lets a value be left out. `None` also gives the default, unless the type accepts it. */
export function withDefault<T>(type: Type<T>, value: NoInfer<T>): Type<T> {
  return { ...type, fallback: { value } };
}

/** Lets a value be left out or be `None`. Both give `null`. */
export function optional<T>(type: Type<T>): Type<T | null> {
  return withDefault<T | null>(type, null);
}

export const flag = (value: boolean): Type<boolean> => withDefault(boolean, value);

/** Adds the description that `sys.doc` and the reference show for a parameter. It replaces one that the type has. */
export function param<T>(type: Type<T>, doc: string): Type<T> {
  return { ...type, doc };
}

/** Marks a parameter that is accepted for the sake of files written for Salt. `reason` says why it changes nothing. */
export function noEffect<T>(type: Type<T>, reason: string): Type<T> {
  return { ...type, doc: reason, noEffect: true };
}

/** Gives a shared group of parameters to a function in which some of them have no effect. */
export function withNoEffect<S extends Shape>(shape: S, names: readonly (keyof S)[], reason: string): S {
  const marked = names.map((name) => [name, noEffect(shape[name] as Type<unknown>, reason)]);
  return { ...shape, ...(Object.fromEntries(marked) as Shape) };
}

/** An option of Salt's that Brine lacks. It keeps its position, and any value but Salt's default is refused by name. */
export function refused(harmless: Data = null): Type<null> {
  return {
    expects: repr(toValue(harmless)),
    convert: (value) => (equals(value, toValue(harmless)) ? null : undefined),
    fallback: { value: null },
    refused: true,
  };
}

/** Checks one value. The error names `name` and the kind of value, never the value: it may be a secret. */
export function check<T>(type: Type<T>, value: Value | undefined, name: string): T {
  const converted = value === undefined ? undefined : type.convert(value);
  if (converted !== undefined) return converted;
  if (type.fallback && (value === undefined || value === null)) return type.fallback.value;
  if (value === undefined) throw new ArgumentError(`'${name}' is required`);
  if (type.refused) throw new ArgumentError(`'${name}' is an option of Salt's that Brine does not support`);
  throw new ArgumentError(`'${name}' must be ${type.expects}; the given ${typeName(value)} is not`);
}

export type Shape = Readonly<Record<string, Type<unknown>>>;
export type Checked<S extends Shape> = { -readonly [K in keyof S]: TypeOf<S[K]> };

/** The names that a hint may offer: those of a shape, without the refused ones. */
export function supportedNames(shape: Shape): string[] {
  return Object.keys(shape).filter((name) => !shape[name]?.refused);
}

/** Checks the keys of a dict that `shape` names, and passes over the others. */
export function checkFields<S extends Shape>(shape: S, fields: Dict): Checked<S> {
  const checked: Record<string, unknown> = {};
  for (const name in shape) checked[name] = check(shape[name] as Type<unknown>, fields.get(name), name);
  return checked as Checked<S>;
}

/** A mapping with the fields of `shape`. */
export function record<S extends Shape>(shape: S): Type<Checked<S>> {
  return {
    expects: `a mapping with ${Object.keys(shape).join(', ')}`,
    convert(value) {
      try {
        return isDict(value) ? checkFields(shape, value) : undefined;
      } catch (error) {
        if (error instanceof ArgumentError) return undefined;
        throw error;
      }
    },
  };
}
