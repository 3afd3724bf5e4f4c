// The nested outputter is the default. It shows any value as an indented tree.
import { isUtf8 } from 'node:buffer';
import { repr, str } from '../../data/values/repr.ts';
import { isDict, isList, type Value } from '../../data/values/value.ts';
import { sortedEntries } from './order.ts';
import type { OutputOptions } from './outputter.ts';
import { type Color, paint, printable, splitLines } from './terminal.ts';

export function render(value: Value, options: OutputOptions): string {
  return nestedLines(value, 0, options).join('\n');
}

/** Gives the lines of nested output, indented to start at column `margin`. */
export function nestedLines(value: Value, margin: number, { color, failed = false }: OutputOptions): string[] {
  const lines: string[] = [];
  const keyColor: Color = failed ? 'red' : 'cyan';
  const branchColor: Color = failed ? 'red' : 'green';

  function add(column: number, text: string, shade: Color, suffix = ''): void {
    lines.push(' '.repeat(column) + paint(printable(text), shade, color) + suffix);
  }

  function show(item: Value, column: number, bullet: string): void {
    if (isDict(item)) {
      if (column > 0) add(column, '----------', keyColor);
      for (const [key, child] of sortedEntries(item)) {
        add(column, str(key), keyColor, ':');
        show(child, column + 4, '');
      }
    } else if (isList(item)) {
      for (const child of item) {
        const isBranch = isList(child) || isDict(child);
        if (isBranch) add(column, '|_', branchColor);
        show(child, isBranch ? column + 2 : column, '- ');
      }
    } else if (typeof item === 'string') {
      for (const [index, line] of splitLines(item).entries())
        add(column, (index === 0 ? bullet : ' '.repeat(bullet.length)) + line, 'green');
    } else if (item instanceof Uint8Array) {
      show(isUtf8(item) ? Buffer.from(item).toString() : repr(item), column, bullet);
    } else {
      add(column, bullet + repr(item), 'lightYellow');
    }
  }

  show(value, margin, '');
  return lines;
}
