// Builds the printed form of a text that is partly the author's and partly untrusted, such as `'[' ~ name ~ ']'`. The
// author's parts stay as they are, and the others become placeholders.
import { isDict, isNumeric, Tuple, tuple, type Value } from '../../../data/values/value.ts';
import { Escaped, type Item, Safe } from '../objects.ts';
import { members, toText } from '../python/convert.ts';
import { isOwnText, type Origins } from './origins.ts';
import type { Piece, Placeholders } from './placeholders.ts';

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

/** YAML reads these as escapes between single or double quotes. */
export const hasEscapes = (text: string): boolean => /''|\\/.test(text);

/** Gives `printed` as the form in which `text` is printed if the two agree, and otherwise the untrusted text. */
export function mixedText(text: string, printed: string | undefined, placeholders: Placeholders): Item {
  return printed !== undefined && placeholders.fill(printed) === text ? new MixedText(text, printed) : text;
}

/** Gives what stands for an item within a longer text. */
export function printedForm(item: Item, origins: Origins): string {
  if (item instanceof Safe && !(item instanceof Escaped)) return item.printed;
  const text = toText(item);
  return origins.isOwn(item) ? text : origins.placeholders.print(text, text);
}

export function printedJoin(list: Item, items: Value[], separator: Item, origins: Origins): string | undefined {
  if (!isOwnText(separator)) return undefined;
  const marked = items.map((item) => origins.member(list, item));
  const { placeholders } = origins;
  const joinedBy = (between: string): string => marked.map((item) => printedForm(item, origins)).join(between);
  if (LIST_SEPARATOR.test(separator.text) || marked.some((item) => hasOwnPart(item, placeholders)))
    return joinedBy(separator.text);
  const mayBeEscaped = hasEscapes(separator.text) || marked.some((item) => item instanceof Safe);
  return mayBeEscaped && placeholders.protects(items) ? joinedBy(placeholders.keepEscapes(separator.text)) : undefined;
}

function hasOwnPart(item: Item, placeholders: Placeholders): boolean {
  if (!(item instanceof MixedText)) return item instanceof Safe;
  return placeholders.split(item.printed).some(({ text, placeholder }) => placeholder === undefined && text !== '');
}

/** In an untrusted piece the replacement stays text, because that piece decides where and how often it occurs. */
export function printedReplace(subject: Item, old: string, replacement: Item, origins: Origins): string {
  const { placeholders } = origins;
  const pieces = placeholders.split(printedForm(subject, origins)).map(({ text, placeholder }) => {
    if (placeholder === undefined) return text.split(old).join(printedForm(replacement, origins));
    if (isOwnText(replacement)) return placeholders.replaceIn(placeholder, old, replacement.text);
    return text.includes(old) ? placeholders.keep(text.split(old).join(toText(replacement))) : placeholder;
  });
  return pieces.join('');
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

/** Changes each piece by itself. */
export function rewritten({ printed }: Safe, placeholders: Placeholders, change: (text: string) => string): string {
  return placeholders
    .split(printed)
    .map((piece) => printedPiece(piece, change(piece.text), placeholders))
    .join('');
}

/** Gives what to print for a piece whose text has become `changed`. */
export function printedPiece({ text, placeholder }: Piece, changed: string, placeholders: Placeholders): string {
  if (placeholder === undefined) return changed;
  return changed === text ? placeholder : placeholders.keep(changed);
}

/** Gives the printed form of `part`, each of whose characters stands for one of `whole`, counted from `start`. */
export function printedPart(whole: Safe, part: string, start: number, placeholders: Placeholders): string {
  let printed = '';
  let offset = -start;
  for (const piece of placeholders.split(whole.printed)) {
    const end = offset + piece.text.length;
    printed += printedPiece(piece, part.slice(Math.max(0, offset), Math.max(0, end)), placeholders);
    offset = end;
  }
  return printed;
}
