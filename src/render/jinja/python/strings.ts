// The operations on Python's strings that methods and filters share.
import { BrineError } from '../../../data/errors/errors.ts';
import type { Value } from '../../../data/values/value.ts';
import { checkItemCount, LIMITS } from '../limits/budget.ts';
import { asInteger, asString, codePoints, joinText, members, repeatText } from './convert.ts';

export const WHITESPACE =
  ' \t\n\v\f\r\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a' +
  '\u2028\u2029\u202f\u205f\u3000';
const WORD = new RegExp(`[^${WHITESPACE}]+`, 'g');
const BREAKS = '\n\v\f\r\x1c\x1d\x1e\x85\u2028\u2029';
const LINE = new RegExp(`(?!$)([^${BREAKS}]*)(?:\r\n|[${BREAKS}]|$)`, 'g');

export function strip(text: string, characters: Value, sides: 'left' | 'right' | 'both' = 'both'): string {
  const unwanted = characters === null ? WHITESPACE : asString(characters);
  const points = codePoints(text);
  let start = 0;
  let end = points.length;
  if (sides !== 'right') {
    while (start < end && unwanted.includes(points[start] ?? '')) start++;
  }
  if (sides !== 'left') {
    while (end > start && unwanted.includes(points[end - 1] ?? '')) end--;
  }
  const kept = points.slice(start, end);
  return typeof kept === 'string' ? kept : kept.join('');
}

export function asSeparator(value: Value): string {
  if (value === '') throw new BrineError('The separator cannot be empty');
  return asString(value);
}

export function split(text: string, separator: Value = null, maxsplit: Value = -1): string[] {
  const most = asInteger(maxsplit) < 0 ? Infinity : asInteger(maxsplit);
  if (separator === null) {
    const words: string[] = [];
    for (const match of text.matchAll(WORD)) {
      if (words.length === most) return [...words, text.slice(match.index)];
      words.push(match[0]);
      checkItemCount(words.length);
    }
    return words;
  }
  const parts = text.split(asSeparator(separator), LIMITS.items + 1);
  checkItemCount(parts.length);
  return parts.length > most ? [...parts.slice(0, most), parts.slice(most).join(asString(separator))] : parts;
}

export function reverseText(text: string): string {
  checkItemCount(text.length);
  return Array.from(text).reverse().join('');
}

export function splitLines(text: string, keepEnds = false): string[] {
  const lines: string[] = [];
  for (const [whole, content = ''] of text.matchAll(LINE)) {
    lines.push(keepEnds ? whole : content);
    checkItemCount(lines.length);
  }
  return lines;
}

export function replace(text: string, old: string, replacement: string, count: number): string {
  if (old !== '') return joinText(split(text, old, count), replacement);
  const gaps = ['', ...members(text).map(asString), ''];
  if (count < 0 || count >= gaps.length - 1) return joinText(gaps, replacement);
  return joinText([...gaps.slice(0, count), gaps.slice(count).join('')], replacement);
}

export function capitalize(text: string): string {
  return text.toLowerCase().replace(/^./su, (first) => first.toUpperCase());
}

export function center(text: string, width: number, fill = ' '): string {
  const room = width - codePoints(text).length;
  // Python gives the odd column to the left only when the width is odd too.
  const before = Math.floor(room / 2) + (room & width & 1);
  return room > 0 ? repeatText(fill, before) + text + repeatText(fill, room - before) : text;
}

export const isLower = (text: string): boolean => /\p{Ll}/u.test(text) && !/[\p{Lu}\p{Lt}]/u.test(text);
export const isUpper = (text: string): boolean => /\p{Lu}/u.test(text) && !/[\p{Ll}\p{Lt}]/u.test(text);
