// Reads and writes JSON as Python does, so that key order, floats such as 1.0 and big integers all survive.
import { BrineError } from '../errors/errors.ts';
import { compare } from '../values/compare.ts';
import { floatRepr, repr } from '../values/repr.ts';
import { isDict, isFloat, isList, type Numeric, toNumber, typeName, type Value } from '../values/value.ts';
import { MAX_JSON_DEPTH, readJson } from './reader.ts';

export { JsonError } from './reader.ts';

export interface JsonOptions {
  /** The number of spaces, or the text, that indents each level. Without it everything is on one line. */
  readonly indent?: number | string | null;
  readonly sortKeys?: boolean;
  /** Whether characters beyond ASCII are escaped. They are by default, as in Python. */
  readonly ensureAscii?: boolean;
  /** What goes between items, and between a key and its value. */
  readonly separators?: readonly [string, string] | null;
}

/** Reads JSON as Python's `json.loads` does. Throws a `JsonError` if the text is not valid. */
export function parseJson(text: string): Value {
  return readJson(text);
}

/** Writes JSON as Python's `json.dumps` does. */
export function dumpJson(value: Value, options: JsonOptions = {}): string {
  const { indent = null, sortKeys = false, ensureAscii = true } = options;
  const step = typeof indent === 'number' ? ' '.repeat(Math.max(0, indent)) : indent;
  const defaultComma = step === null ? ', ' : ',';
  const [comma, colon] = options.separators ?? [defaultComma, ': '];
  const quote = ensureAscii ? quoteAscii : (text: string) => JSON.stringify(text);

  function enclose(open: string, items: string[], close: string, depth: number): string {
    if (step === null || items.length === 0) return open + items.join(comma) + close;
    const margin = `\n${step.repeat(depth)}`;
    return open + margin + step + items.join(comma + margin + step) + margin + close;
  }

  function write(item: Value, depth: number): string {
    if (typeof item === 'string') return quote(item);
    if (item instanceof Uint8Array) throw new BrineError('Bytes cannot be written as JSON: decode them first');
    if (!isList(item) && !isDict(item)) return literal(item);
    if (depth >= MAX_JSON_DEPTH)
      throw new BrineError(`Data nested more than ${MAX_JSON_DEPTH} levels deep cannot be written as JSON`);
    if (isList(item)) {
      const items = item.map((each) => write(each, depth + 1));
      return enclose('[', items, ']', depth);
    }
    const entries = sortKeys ? [...item].sort(([a], [b]) => compare(a, b)) : [...item];
    const fields = entries.map(([key, each]) => quote(keyText(key)) + colon + write(each, depth + 1));
    return enclose('{', fields, '}', depth);
  }

  return write(value, 0);
}

/** Replaces what JSON has no form for, such as bytes, by the text that Python would write for it. */
export function toJsonCompatible(value: Value): Value {
  if (value instanceof Uint8Array) return repr(value);
  if (isList(value)) return value.map(toJsonCompatible);
  if (!isDict(value)) return value;
  return new Map(
    Array.from(value, ([key, item]) => [
      isList(key) || isDict(key) ? repr(key) : toJsonCompatible(key),
      toJsonCompatible(item),
    ]),
  );
}

function quoteAscii(text: string): string {
  return JSON.stringify(text).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

function keyText(key: Value): string {
  if (typeof key === 'string') return key;
  if (isList(key) || isDict(key) || key instanceof Uint8Array)
    throw new BrineError(`A key of type '${typeName(key)}' cannot be written as JSON`);
  return literal(key);
}

function literal(value: null | boolean | Numeric): string {
  if (!isFloat(value)) return String(value);
  const number = toNumber(value);
  return Number.isFinite(number) ? floatRepr(number) : String(number);
}
