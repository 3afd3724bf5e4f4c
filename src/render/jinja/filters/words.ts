// Salt's filters that convert a single value, such as `to_bool` and `to_snake_case`.
import { isDict, isInt, isList, Tuple, type Value } from '../../../data/values/value.ts';
import { type Filter, takes } from '../builtin.ts';
import { Callable } from '../callable.ts';
import { defined } from '../objects.ts';
import { findAttribute } from '../python/access.ts';
import { asString, truth } from '../python/convert.ts';
import { capitalize, WHITESPACE } from '../python/strings.ts';

function toBool(value: Value): boolean {
  if (typeof value === 'string') return ['yes', '1', 'true'].includes(value.toLowerCase());
  if (isInt(value)) return value > 0;
  // Salt takes every float and tuple for false.
  if (isDict(value) || (isList(value) && !(value instanceof Tuple))) return truth(value);
  return defined(value) === true;
}

function toCamelCase(value: Value, upper: Value = false): string {
  const words = asString(value).split('_');
  return words.map((word, index) => (index > 0 || truth(upper) ? capitalize(word) : word)).join('');
}

const callMethod: Filter = (value, { args: [name = null, ...args], kwargs }, scope) => {
  const method = findAttribute(defined(value), asString(name));
  return method instanceof Callable ? method.call({ args, kwargs }, scope) : null;
};

const toBytes: Filter = (value, given, scope, name) =>
  value instanceof Uint8Array
    ? value
    : callMethod(asString(value), { ...given, args: ['encode', ...given.args] }, scope, name);

export const WORD_FILTERS: Record<string, Filter> = {
  to_bool: takes('', toBool),
  to_bytes: toBytes,
  skip: takes('', () => ''),
  method_call: callMethod,
  contains_whitespace: takes('', (text) => new RegExp(`[${WHITESPACE}]`).test(asString(text))),
  to_snake_case: takes('', (text) =>
    asString(text)
      .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=.)(?=\p{Lu}\p{Ll})/gsu, '_')
      .toLowerCase(),
  ),
  to_camelcase: takes('uppercamel?', toCamelCase),
};
