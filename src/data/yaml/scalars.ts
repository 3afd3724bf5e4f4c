// Gives scalars their types. Salt follows YAML 1.1, except that dates stay text and 0644 is the decimal 644.
import { BrineError } from '../errors/errors.ts';
import { MAX_INT_DIGITS } from '../json/reader.ts';
import { float, int, type Value } from '../values/value.ts';

const spellings = (words: string[], value: Value): [string, Value][] =>
  words
    .flatMap((word) => [word, word.toUpperCase(), word.charAt(0).toUpperCase() + word.slice(1)])
    .map((word) => [word, value]);

const WORDS = new Map([
  ...spellings(['yes', 'true', 'on'], true),
  ...spellings(['no', 'false', 'off'], false),
  ...spellings(['null', '~', ''], null),
]);
const INTEGER = /^[-+]?(0b_*[01][01_]*|0x_*[\da-fA-F][\da-fA-F_]*|0[0-7_]*|[1-9][\d_]*(:[0-5]?\d)*)$/;
const DECIMAL = /^([-+]?\d[\d_]*\.[\d_]*|\.\d[\d_]*)([eE][-+]\d+)?$/;
const BASE_60_DECIMAL = /^[-+]?\d[\d_]*(:[0-5]?\d)+\.[\d_]*$/;
const INFINITY = /^[-+]?\.(inf|Inf|INF)$/;
const NOT_A_NUMBER = /^\.(nan|NaN|NAN)$/;
const DATE = /^\d{4}-\d\d-\d\d$/;
const DATE_AND_TIME = /^\d{4}-\d\d?-\d\d?([Tt]|[ \t]+)\d\d?:\d\d:\d\d(\.\d*)?([ \t]*(Z|[-+]\d\d?(:\d\d)?))?$/;

/** Gives the value of a scalar written without quotes or a tag. */
export function resolvePlain(text: string): Value {
  const word = WORDS.get(text);
  if (word !== undefined) return word;
  if (!/^[-+.\d]/.test(text)) return text;
  if (INTEGER.test(text)) return toInteger(text);
  return isFloatText(text) ? toFloat(text) : text;
}

/** Tells whether a reader of YAML 1.1 would take this text, without quotes, for something other than text. */
export function looksTyped(text: string): boolean {
  if (WORDS.has(text) || text === '<<' || text === '=') return true;
  return INTEGER.test(text) || isFloatText(text) || DATE.test(text) || DATE_AND_TIME.test(text);
}

/**
 * Gives the value of a scalar under a tag such as `!!int`, or `undefined` if the text does not fit or the tag is
 * unknown.
 */
export function resolveTagged(tag: string, text: string): Value | undefined {
  switch (tag) {
    case '!':
      return resolvePlain(text);
    case '!!str':
    case '!!python/unicode':
    case '!!timestamp':
      return text;
    case '!!null':
      return null;
    case '!!bool': {
      const word = WORDS.get(text.toLowerCase());
      return typeof word === 'boolean' ? word : undefined;
    }
    case '!!int':
      return INTEGER.test(text) || /^\d+$/.test(text) ? toInteger(text) : undefined;
    case '!!float':
      return isFloatText(text) || /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text) ? toFloat(text) : undefined;
    case '!!binary':
      return /^[\w+/=\s]*$/.test(text) ? new Uint8Array(Buffer.from(text, 'base64')) : undefined;
    default:
      return undefined;
  }
}

function isFloatText(text: string): boolean {
  return DECIMAL.test(text) || BASE_60_DECIMAL.test(text) || INFINITY.test(text) || NOT_A_NUMBER.test(text);
}

function toInteger(text: string): number | bigint {
  if (text.length > MAX_INT_DIGITS)
    throw new BrineError(`an integer has more than ${MAX_INT_DIGITS} digits. Quote it if it is text.`);
  const digits = text.replace(/[-+_]/g, '');
  // Salt drops leading zeros only where no sign comes before them.
  const parts = /^[-+]0[0-7_]/.test(text) ? [`0o${digits}`] : digits.split(':');
  const size = parts.reduce((sum, part) => sum * 60n + BigInt(part), 0n);
  return int(text.startsWith('-') ? -size : size);
}

function toFloat(text: string): Value {
  if (NOT_A_NUMBER.test(text)) return NaN;
  const parts = text.replace(/^[-+]|_/g, '').split(':');
  const size = INFINITY.test(text) ? Infinity : parts.reduce((sum, part) => sum * 60 + Number(part), 0);
  return float(text.startsWith('-') ? -size : size);
}
