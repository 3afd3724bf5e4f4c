// Jinja's own filters for text, such as `indent`, `replace` and `wordwrap`.
import { BrineError } from '../../../data/errors/errors.ts';
import { tuple, type Value } from '../../../data/values/value.ts';
import { type Filter, takes } from '../builtin.ts';
import { Markup, type Safe } from '../objects.ts';
import { asInteger, asString, joinText, lengthOf, repeatText, toText, truth } from '../python/convert.ts';
import { percentFormat } from '../python/percent.ts';
import { getSlice } from '../python/slice.ts';
import { capitalize, center, replace, splitLines, strip } from '../python/strings.ts';

/** Makes a filter that first turns its input into text. */
export function onText(signature: string, run: (text: string, ...args: Value[]) => Value | Safe): Filter {
  return takes(signature, (value: Value, ...args) => run(toText(value), ...args));
}

function indent(value: Value, width: Value = 4, first: Value = false, blank: Value = false): string {
  const margin = typeof width === 'string' ? width : repeatText(' ', asInteger(width));
  const lines = splitLines(`${asString(value)}\n`).map((line, index) => {
    const isIndented = index === 0 ? truth(first) : line !== '' || truth(blank);
    return isIndented ? margin + line : line;
  });
  return joinText(lines, '\n');
}

function truncate(
  text: string,
  length: Value = 255,
  killWords: Value = false,
  end: Value = '...',
  leeway: Value = null,
): string {
  const room = asInteger(length) - lengthOf(end);
  if (room < 0) throw new BrineError("The length given to 'truncate' is shorter than its ending");
  if (lengthOf(text) <= asInteger(length) + asInteger(leeway ?? 5)) return text;
  const kept = asString(getSlice(text, [0, room]));
  return (truth(killWords) || !kept.includes(' ') ? kept : kept.slice(0, kept.lastIndexOf(' '))) + asString(end);
}

export function wrapLine(line: string, width: number, breakLong: boolean, atHyphens: boolean): string[] {
  const lines: string[] = [];
  let current = '';
  function finishLine(): void {
    if (current.trim()) lines.push(current.trimEnd());
    current = '';
  }
  const chunks = line.split(atHyphens ? /(\s+)|(?<=\p{L}{2}-)(?=\p{L}-?\p{L})/u : /(\s+)/).filter(Boolean);
  for (let chunk of chunks) {
    const isSpace = chunk.trim() === '';
    while (breakLong && !isSpace && chunk.length > width) {
      const room = Math.max(0, width - current.length);
      current += chunk.slice(0, room);
      chunk = chunk.slice(room);
      finishLine();
    }
    if (current.length + chunk.length > width) finishLine();
    if (current || !isSpace || lines.length === 0) current += chunk;
  }
  finishLine();
  return lines;
}

function wordWrap(
  text: Value,
  width: Value = 79,
  breakLong: Value = true,
  joint: Value = null,
  atHyphens: Value = true,
): string {
  if (asInteger(width) < 1) throw new BrineError("The width given to 'wordwrap' must be at least 1");
  const separator = asString(joint ?? '\n');
  const wrap = (line: string): string =>
    joinText(wrapLine(line, asInteger(width), truth(breakLong), truth(atHyphens)), separator);
  return joinText(splitLines(asString(text)).map(wrap), separator);
}

export const TEXT_FILTERS: Record<string, Filter> = {
  string: onText('', (text) => text),
  safe: onText('', (text) => new Markup(text)),
  upper: onText('', (text) => text.toUpperCase()),
  lower: onText('', (text) => text.toLowerCase()),
  capitalize: onText('', capitalize),
  title: onText('', (text) => text.replace(/[^-\s({[<]+/g, capitalize)),
  trim: onText('chars?', (text, characters = null) => strip(text, characters)),
  center: onText('width?', (text, width = 80) => center(text, asInteger(width))),
  replace: onText('old new count?', (text, old, replacement, count = null) =>
    replace(text, toText(old), toText(replacement), asInteger(count ?? -1)),
  ),
  format: (value, { args, kwargs }) => {
    if (args.length > 0 && kwargs.size > 0)
      throw new BrineError("'format' takes positional or keyword arguments, not both");
    return percentFormat(toText(value), kwargs.size > 0 ? new Map<Value, Value>(kwargs) : tuple(args));
  },
  indent: takes('width? first? blank?', indent),
  truncate: onText('length? killwords? end? leeway?', truncate),
  wordcount: onText('', (text) => text.match(/[\p{L}\p{N}_]+/gu)?.length ?? 0),
  wordwrap: takes('width? break_long_words? wrapstring? break_on_hyphens?', wordWrap),
};
