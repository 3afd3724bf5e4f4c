// Lays out one value by a format specification such as `>10.2f`. Both `%` and `format` use it.
import { BrineError } from '../../../data/errors/errors.ts';
import { numericEscape } from '../../../data/values/repr.ts';
import { isFloat, isInt, type Value } from '../../../data/values/value.ts';
import { checkTextSize } from '../limits/budget.ts';
import { asNumber, codePoints, repeatText, toRepr, toText, typeOf } from './convert.ts';
import { floatDigits } from './digits.ts';

/** How one value is laid out, by `%` or by `format`. */
export interface Layout {
  fill: string;
  align: string;
  sign: string;
  alternate: boolean;
  width: number;
  grouping: string;
  precision: number | undefined;
  type: string;
}

const SPEC = /^(?:(.)?([<>=^]))?([-+ ])?(#)?(0)?(\d+)?([,_])?(?:\.(\d+))?([bcdeEfFgGnosxX%])?$/su;
const RADIX: Record<string, number> = { b: 2, o: 8, x: 16, X: 16 };

export function pad(text: string, { fill, align, width }: Pick<Layout, 'fill' | 'align' | 'width'>): string {
  const room = width - codePoints(text).length;
  let before = room;
  if (align === '<') before = 0;
  if (align === '^') before = Math.floor(room / 2);
  return repeatText(fill, before) + text + repeatText(fill, room - before);
}

export function layOutText(text: string, layout: Layout): string {
  return pad(layout.precision === undefined ? text : Array.from(text).slice(0, layout.precision).join(''), layout);
}

function group(digits: string, separator: string, size: number): string {
  const groups = [];
  for (let end = digits.length; end > 0; end -= size) groups.push(digits.slice(Math.max(0, end - size), end));
  return groups.reverse().join(separator);
}

function layOutNumber(negative: boolean, prefix: string, digits: string, layout: Layout): string {
  const { fill, align, width, grouping, type } = layout;
  checkTextSize(width);
  const lead = (negative ? '-' : layout.sign.replace('-', '')) + prefix;
  const size = RADIX[type] ? 4 : 3;
  const grouped = !grouping
    ? digits
    : digits.replace(RADIX[type] ? /^.+/ : /^\d+/, (whole) => {
        // Zeros that pad the number are grouped too, so the separators among them take part of the width.
        const room = fill === '0' && align === '=' ? width - lead.length - digits.length + whole.length : 0;
        return group(whole.padStart(room - Math.floor((room - 1) / (size + 1)), '0'), grouping, size);
      });
  return align === '=' ? lead + pad(grouped, { fill, align, width: width - lead.length }) : pad(lead + grouped, layout);
}

export function layOutInteger(value: bigint, layout: Layout): string {
  const radix = RADIX[layout.type];
  checkTextSize(layout.precision ?? 0);
  const digits = (value < 0n ? -value : value).toString(radix).padStart(layout.precision ?? 0, '0');
  const prefix = layout.alternate && radix ? `0${layout.type}` : '';
  return layOutNumber(value < 0n, prefix, layout.type === 'X' ? digits.toUpperCase() : digits, layout);
}

export function layOutFloat(value: number, layout: Layout): string {
  const digits = floatDigits(Math.abs(value), layout.type, layout.precision, layout.alternate);
  return layOutNumber(value < 0 || Object.is(value, -0), '', digits, layout);
}

export function character(point: number): string {
  if (point < 0 || point > 0x10ffff) throw new BrineError(`${point} is not the number of a character`);
  return String.fromCodePoint(point);
}

/** Applies Python's `str`, `repr` or `ascii`, chosen by the letter that formats use for them. */
export function convert(value: Value, letter: string): string {
  if (letter === 's') return toText(value);
  if (letter === 'r') return toRepr(value);
  return toRepr(value).replace(/[^ -~]/gu, (found) => numericEscape(found.codePointAt(0) ?? 0));
}

/** Acts as Python's `format(value, spec)`. */
export function formatValue(value: Value, spec: string): string {
  if (spec === '') return toText(value);
  const match = SPEC.exec(spec);
  if (!match) throw new BrineError(`'${spec}' is not a valid format`);
  const [, fill, align, sign = '', alternate, zero, width = 0, grouping = '', precision, type = ''] = match;
  const numberAlign = zero ? '=' : '>';
  const layout: Layout = {
    fill: fill ?? zero ?? ' ',
    align: align ?? (typeof value === 'string' ? '<' : numberAlign),
    sign,
    alternate: alternate !== undefined,
    width: Number(width),
    grouping,
    precision: precision === undefined ? undefined : Number(precision),
    type,
  };
  const isWhole = isInt(value) || typeof value === 'boolean';
  if (typeof value === 'string' && 's'.includes(type) && !sign && !grouping && align !== '=')
    return layOutText(value, layout);
  if (isWhole && type === 'c') return pad(character(Number(value)), layout);
  if (isWhole && 'bdnoxX'.includes(type)) {
    if (precision === undefined && !(grouping === ',' && RADIX[type])) return layOutInteger(BigInt(value), layout);
  } else if ((isWhole || isFloat(value)) && 'eEfFgGn%'.includes(type)) {
    return layOutFloat(asNumber(value), layout);
  }
  throw new BrineError(`The format '${spec}' does not fit a value of type '${typeOf(value)}'`);
}
