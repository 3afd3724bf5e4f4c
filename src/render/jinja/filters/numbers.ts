// The filters that parse, round and format numbers.
import { BrineError } from '../../../data/errors/errors.ts';
import { float, int, isInt, isNumeric, toNumber, type Value } from '../../../data/values/value.ts';
import { type Filter, takes } from '../builtin.ts';
import { LIMITS } from '../limits/budget.ts';
import { defined } from '../objects.ts';
import { asInteger, asNumber, toText, truth, wrongType } from '../python/convert.ts';
import { divideToEven, floatDigits, roundToEven } from '../python/digits.ts';
import { negate, OPERATORS } from '../python/operators.ts';

const PREFIXES: Record<string, number> = { '0b': 2, '0o': 8, '0x': 16 };
const withoutSeparators = (text: string): string =>
  text
    .trim()
    .toLowerCase()
    .replace(/(?<=[\da-z])_(?=[\da-z])/g, '');

/** Acts as Python's `float(value)`, and gives `undefined` where that fails. */
export function parseNumber(value: Value): number | undefined {
  if (isNumeric(value) || typeof value === 'boolean') return toNumber(value);
  if (typeof value !== 'string') return undefined;
  const text = withoutSeparators(value);
  if (/^[+-]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?|nan)$/.test(text)) return Number(text);
  if (!/^[+-]?inf(?:inity)?$/.test(text)) return undefined;
  return text.startsWith('-') ? -Infinity : Infinity;
}

/** Acts as Python's `int(text, base)`, and gives `undefined` where that fails. */
function parseInteger(text: string, base: number): Value | undefined {
  const [, sign, body] = /^([+-]?)([\da-z]+)$/.exec(withoutSeparators(text)) ?? [];
  if (body === undefined || body.length > LIMITS.bits / 4) return undefined;
  const prefixed = PREFIXES[body.slice(0, 2)];
  const radix = base || (prefixed ?? 10);
  let total = 0n;
  for (const character of prefixed === radix ? body.slice(2) : body) {
    const digit = parseInt(character, radix);
    if (Number.isNaN(digit)) return undefined;
    total = total * BigInt(radix) + BigInt(digit);
  }
  return int(sign === '-' ? -total : total);
}

function toInteger(value: Value, fallback: Value = 0, base: Value = 10): Value {
  if (isInt(value)) return value;
  const exact = typeof value === 'string' ? parseInteger(value, asInteger(base)) : undefined;
  if (exact !== undefined) return exact;
  const number = parseNumber(defined(value)) ?? NaN;
  return Number.isFinite(number) ? int(BigInt(Math.trunc(number))) : fallback;
}

function round(value: Value, precision: Value = 0, method: Value = 'common'): Value {
  const places = asInteger(precision);
  if (method === 'ceil' || method === 'floor')
    return float(Math[method](asNumber(value) * 10 ** places) / 10 ** places + 0);
  if (method !== 'common') throw new BrineError("The method of 'round' must be common, ceil or floor");
  if (!isInt(value) && typeof value !== 'boolean') return float(roundToEven(asNumber(value), places));
  const unit = 10n ** BigInt(Math.min(Math.max(0, -places), LIMITS.bits));
  return int(divideToEven(BigInt(value), unit) * unit);
}

function fileSize(value: Value, binary: Value = false): string {
  const bytes = parseNumber(value) ?? wrongType('a number', value);
  const base = truth(binary) ? 1024 : 1000;
  if (bytes < base) return bytes === 1 ? '1 Byte' : `${Math.trunc(bytes)} Bytes`;
  let power = 1;
  while (power < 8 && bytes >= base ** (power + 1)) power++;
  const unit = truth(binary) ? `${'KMGTPEZY'.charAt(power - 1)}iB` : `${'kMGTPEZY'.charAt(power - 1)}B`;
  return `${floatDigits(bytes / base ** power, 'f', 1, false)} ${unit}`;
}

/** Gives an int if the value can be one, or else a float, or else the text itself. */
export function toNum(value: Value): Value {
  if (typeof value !== 'string') return toInteger(isNumeric(value) ? value : asNumber(value), value);
  const number = parseNumber(value);
  return parseInteger(value, 10) ?? (number === undefined ? value : float(number));
}

/** Reads a size such as `1.5 GiB`. As in Salt, one that makes no sense is 0. */
function toByteCount(size: Value, defaultUnit: Value = 'B', metric: Value = false): Value {
  const [, digits = '', written] = /^([\d.]*)\s*(.*)$/s.exec(toText(size).trim()) ?? [];
  const unit = (written || toText(defaultUnit)).toLowerCase();
  const amount = toNum(digits);
  if (typeof amount === 'string' || !/^(?:b|[kmgtpezy](?:i?b)?)$/.test(unit)) return 0;
  const base = truth(metric) && unit.length === 2 ? 1000n : 1024n;
  return toInteger(OPERATORS['*'](amount, int(base ** BigInt('bkmgtpezy'.indexOf(unit.charAt(0))))));
}

export const NUMBER_FILTERS: Record<string, Filter> = {
  abs: takes('', (value) => negate(asNumber(value) < 0 ? value : negate(value))),
  int: takes('default? base?', toInteger),
  float: takes('default?', (value, fallback = float(0)) => {
    const number = parseNumber(defined(value));
    return number === undefined ? fallback : float(number);
  }),
  to_num: takes('', toNum),
  str_to_num: takes('', toNum),
  is_hex: takes('', (value) => typeof value === 'string' && parseInteger(value, 16) !== undefined),
  human_to_bytes: takes('default_unit? handle_metric?', toByteCount),
  round: takes('precision? method?', round),
  filesizeformat: takes('binary?', fileSize),
};
