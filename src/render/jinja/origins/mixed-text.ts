// Builds the printed form of a text that is partly the author's and partly untrusted, such as `'[' ~ name ~ ']'`. The
// author's parts stay as they are, and the others become placeholders.
import { isDict, isNumeric, Tuple, tuple, type Value } from '../../../data/values/value.ts';
import { Escaped, type Item, Safe } from '../objects.ts';
import { members, toText } from '../python/convert.ts';
import { isOwnText, type Origins } from './origins.ts';
import type { Placeholders } from './placeholders.ts';

/** A text that an expression has put together. Unlike the output of a macro, `safe` applies to all of it. */
export class MixedText extends Safe {
  readonly isMixed = true;
}

/**
 * The separators that make a YAML list, or the lines of a block, out of untrusted items. Any other could let the number
 * of the items decide which of them are keys.
 */
const LIST_SEPARATOR = /^(?:['"]? *, *['"]?|\n +(?:- +)?)$/;
/** The conversion `c` turns a number into any character. */
const CHARACTER_CONVERSION = /%(?:\([^)]*\))?[-#+ *.\d]*[hlL]?c|\{[^{}]*:[^{}]*c\}/;

/** Gives `printed` as the form in which `text` is printed if the two agree, and otherwise the untrusted text. */
export function mixedText(text: string, printed: string | undefined, placeholders: Placeholders): Item {
  return printed !== undefined && placeholders.fill(printed) === text ? new MixedText(text, printed) : text;
}

/** Gives what stands for an item within a longer text. */
export function printedForm(item: Item, origins: Origins): string {
  if (item instanceof Safe && !(item instanceof Escaped)) return item.printed;
  return origins.isOwn(item) ? toText(item) : origins.placeholders.keep(toText(item));
}

export function printedJoin(list: Item, items: Value[], separator: Item, origins: Origins): string | undefined {
  if (!isOwnText(separator)) return undefined;
  const marked = items.map((item) => origins.member(list, item));
  const isList = LIST_SEPARATOR.test(separator.text);
  if (!isList && !marked.some((item) => item instanceof Safe)) return undefined;
  return marked.map((item) => printedForm(item, origins)).join(separator.text);
}

export const makesCharacters = (format: string): boolean => CHARACTER_CONVERSION.test(format);

/** Gives an argument of a format with its untrusted text replaced. A number stays one, since `%d` needs it. */
export function formatArgument(item: Item, origins: Origins): Value {
  return isNumeric(item) || typeof item === 'boolean' ? item : printedForm(item, origins);
}

/** Does the same for the right side of `%`, which may hold several arguments. */
export function percentArguments(format: string, operand: Item, origins: Origins): Value {
  const argument = (value: Value): Value => formatArgument(origins.member(operand, value), origins);
  if (operand instanceof Tuple) return tuple(members(operand).map(argument));
  if (!isDict(operand) || !format.includes('%(') || /%[^(%]/.test(format)) return formatArgument(operand, origins);
  return new Map(Array.from(operand, ([key, value]) => [key, argument(value)]));
}

/** Changes each piece by itself. `changeOwn` is for the author's pieces, and may put placeholders into them. */
export function rewritten(
  { printed }: Safe,
  placeholders: Placeholders,
  change: (text: string) => string,
  changeOwn = change,
): string {
  const pieces = placeholders.split(printed).map(({ text, placeholder }) => {
    if (placeholder === undefined) return changeOwn(text);
    const changed = change(text);
    return changed === text ? placeholder : placeholders.keep(changed);
  });
  return pieces.join('');
}

/** Gives the printed form of `part`, which is what is left of `whole` after its ends have been stripped. */
export function stripped(whole: Safe, part: string, placeholders: Placeholders): string {
  const start = whole.text.indexOf(part);
  const end = start + part.length;
  let printed = '';
  let offset = 0;
  for (const { text, placeholder } of placeholders.split(whole.printed)) {
    const kept = text.slice(Math.max(0, start - offset), Math.max(0, end - offset));
    offset += text.length;
    if (placeholder === undefined) printed += kept;
    else printed += kept === text ? placeholder : placeholders.keep(kept);
  }
  return printed;
}
