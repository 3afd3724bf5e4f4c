// The pprint outputter follows Python's: a value stays on one line if it fits, and otherwise each part gets a line.
import { repr } from '../../data/values/repr.ts';
import { isDict, isList, tuple, Tuple, type Value } from '../../data/values/value.ts';
import { sortedEntries } from './order.ts';
import type { OutputOptions } from './outputter.ts';
import { splitLines } from './terminal.ts';

const WIDTH = 80;

export function render(value: Value, { indent = 1 }: OutputOptions): string {
  if (typeof value !== 'string') return layOut(withSortedKeys(value), 0, 0, indent < 0 ? 1 : indent);
  const pieces = fits(repr(value), WIDTH) ? [] : stringPieces(value, WIDTH - 1, 1);
  return pieces.length > 1 ? `(${pieces.join('\n ')})` : repr(value);
}

function withSortedKeys(value: Value): Value {
  if (isDict(value)) return new Map(sortedEntries(value).map(([key, item]) => [key, withSortedKeys(item)]));
  if (!isList(value)) return value;
  return value instanceof Tuple ? tuple(value.map(withSortedKeys)) : value.map(withSortedKeys);
}

function fits(text: string, room: number): boolean {
  return text.length <= room || (text.length <= 2 * room && [...text].length <= room);
}

/** `reserved` counts the commas and brackets that will follow on the value's last line. */
function layOut(value: Value, column: number, reserved: number, step: number): string {
  const line = repr(value);
  if (fits(line, WIDTH - column - reserved)) return line;
  if (typeof value === 'string')
    return stringPieces(value, WIDTH - column, reserved).join(`\n${' '.repeat(column)}`) || line;
  if (!isDict(value) && !isList(value)) return line;

  const [open, close] = brackets(value);
  const entries: [string, Value][] = isDict(value)
    ? Array.from(value, ([key, item]) => [`${repr(key)}: `, item])
    : value.map((item) => ['', item]);
  const parts = entries.map(([label, item], index) => {
    const after = index === entries.length - 1 ? reserved + close.length : 1;
    return label + layOut(item, column + step + [...label].length, after, step);
  });
  return open.padEnd(step) + parts.join(`,\n${' '.repeat(column + step)}`) + close;
}

function brackets(value: Value): [string, string] {
  if (value instanceof Tuple) return ['(', value.length === 1 ? ',)' : ')'];
  return isDict(value) ? ['{', '}'] : ['[', ']'];
}

/** Cuts a string into quoted pieces. It cuts after each line and, within a line that is too long, after white space. */
function stringPieces(text: string, room: number, reserved: number): string[] {
  return splitLines(text, true).flatMap((line, lineIndex, lines) => {
    const words = line.match(/\S+\s*|\s+/g) ?? [];
    const pieces: string[] = [];
    let piece = '';
    for (const [index, word] of words.entries()) {
      const isLast = lineIndex === lines.length - 1 && index === words.length - 1;
      if (piece !== '' && !fits(repr(piece + word), isLast ? room - reserved : room)) {
        pieces.push(repr(piece));
        piece = '';
      }
      piece += word;
    }
    return [...pieces, repr(piece)];
  });
}
