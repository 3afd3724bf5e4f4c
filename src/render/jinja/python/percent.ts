// Python's `%` operator on strings.
import { BrineError } from '../../../data/errors/errors.ts';
import { isDict, isFloat, isList, Tuple, type Value } from '../../../data/values/value.ts';
import { checkTextSize } from '../limits/budget.ts';
import { asDict, asInteger, asNumber, wrongType } from './convert.ts';
import { character, convert, type Layout, layOutFloat, layOutInteger, layOutText, pad } from './format-spec.ts';

const FIELD = /%(?:\(([^)]*)\))?([-+ #0]*)(\*|\d+)?(?:\.(\*|\d*))?[hlL]?(.?)/gs;

/** Acts as Python's `template % values`. */
export function percentFormat(template: string, values: Value): string {
  const positional = values instanceof Tuple ? values : [values];
  let used = 0;
  function next(): Value {
    const value = positional[used];
    used++;
    if (value === undefined) throw new BrineError("The format has more '%' fields than there are values");
    return value;
  }
  function named(key: string): Value {
    const value = asDict(values).get(key);
    if (value === undefined) throw new BrineError(`The format needs the key '${key}', which is missing`);
    return value;
  }
  const amount = (given: string): number => (given === '*' ? asInteger(next()) : Number(given));

  let output = '';
  let end = 0;
  for (const match of template.matchAll(FIELD)) {
    const [whole, key, flags = '', givenWidth = '0', precision, type = ''] = match;
    output += template.slice(end, match.index);
    end = match.index + whole.length;
    const width = amount(givenWidth);
    const left = flags.includes('-') || width < 0;
    const zeros = flags.includes('0') && !left && !'srac'.includes(type);
    const rightAlign = zeros ? '=' : '>';
    const layout: Layout = {
      fill: zeros ? '0' : ' ',
      align: left ? '<' : rightAlign,
      sign: signOf(flags),
      alternate: flags.includes('#'),
      width: Math.abs(width),
      grouping: '',
      precision: precision === undefined ? undefined : amount(precision),
      type,
    };
    output += whole === '%%' ? '%' : formatField(key === undefined ? next() : named(key), layout);
    checkTextSize(output.length);
  }
  // Python lets anything that can be subscripted, except a tuple or a string, go unused.
  const mayBeUnused = isDict(values) || (isList(values) && !(values instanceof Tuple));
  if (used < positional.length && !mayBeUnused)
    throw new BrineError("The format has fewer '%' fields than there are values");
  return output + template.slice(end);
}

function signOf(flags: string): string {
  if (flags.includes('+')) return '+';
  return flags.includes(' ') ? ' ' : '';
}

function formatField(value: Value, layout: Layout): string {
  const { type } = layout;
  if (/[sra]/.test(type)) return layOutText(convert(value, type), layout);
  if (/[eEfFgG]/.test(type)) return layOutFloat(asNumber(value), layout);
  if (type === 'c') return pad(typeof value === 'string' ? value : character(asInteger(value)), layout);
  if (!/[diuoxX]/.test(type)) throw new BrineError(`'%${type}' is not a valid format. For a percent sign, write '%%'`);
  if (typeof value === 'bigint') return layOutInteger(value, layout);
  const number = asNumber(value);
  if (!Number.isFinite(number) || (isFloat(value) && /[oxX]/.test(type))) wrongType('an integer', value);
  return layOutInteger(BigInt(Math.trunc(number)), layout);
}
