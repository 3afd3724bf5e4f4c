// The methods of Python's strings and bytes, apart from those in format.ts.
import { BrineError } from '../../../data/errors/errors.ts';
import { tuple, Tuple, type Value } from '../../../data/values/value.ts';
import { type Method, table, takes } from '../builtin.ts';
import { checkTextSize } from '../limits/budget.ts';
import { asInteger, asString, joinText, lengthOf, members, repeatText, truth } from './convert.ts';
import { pad } from './format-spec.ts';
import { getSlice } from './slice.ts';
import * as strings from './strings.ts';

const within = (text: string, start: Value, end: Value): string => asString(getSlice(text, [start, end]));
const title = (text: string): string => text.replace(/\p{Cased}+/gu, strings.capitalize);
const matches = (pattern: RegExp): Method<string> => takes('', (text) => pattern.test(text));

function finder(direction: 'indexOf' | 'lastIndexOf', mustFind: boolean): Method<string> {
  return takes('sub start? end?', (text, wanted, start = null, end = null) => {
    const part = within(text, start, end);
    const index = part[direction](asString(wanted));
    if (index >= 0) return lengthOf(within(text, 0, start ?? 0) + part.slice(0, index));
    if (mustFind) throw new BrineError('The substring was not found');
    return -1;
  });
}

function affixTest(side: 'startsWith' | 'endsWith'): Method<string> {
  return takes('affix start? end?', (text, affix, start = null, end = null) =>
    (affix instanceof Tuple ? affix : [affix]).some((one) => within(text, start, end)[side](asString(one))),
  );
}

function partitioner(direction: 'indexOf' | 'lastIndexOf'): Method<string> {
  return takes('sep', (text, given) => {
    const separator = strings.asSeparator(given);
    const index = text[direction](separator);
    if (index < 0) return tuple(direction === 'indexOf' ? [text, '', ''] : ['', '', text]);
    return tuple([text.slice(0, index), separator, text.slice(index + separator.length)]);
  });
}

function justifier(align: string): Method<string> {
  return takes('width fillchar?', (text, width, fill = ' ') =>
    pad(text, { fill: asString(fill), align, width: asInteger(width) }),
  );
}

function expandTabs(text: string, size: number): string {
  let output = '';
  let column = 0;
  for (const [piece] of text.matchAll(/[\t\r\n]|[^\t\r\n]+/g)) {
    const shown = piece === '\t' ? repeatText(' ', size - (column % size)) : piece;
    column = piece === '\n' || piece === '\r' ? 0 : column + lengthOf(shown);
    output += shown;
    checkTextSize(output.length);
  }
  return output;
}

/** Runs a conversion between text and bytes, and refuses it if it loses anything. */
function recode<T>(name: Value, convert: (encoding: 'utf8' | 'latin1' | 'ascii') => T | undefined): T {
  const wanted = asString(name).toLowerCase().replace(/[-_]/g, '');
  const encoding = (['utf8', 'latin1', 'ascii'] as const).find((known) => known === wanted);
  if (!encoding) throw new BrineError(`The encoding '${asString(name)}' is not supported. Use utf-8, latin-1 or ascii`);
  const result = convert(encoding);
  if (result === undefined) throw new BrineError(`The value is not valid in the encoding '${asString(name)}'`);
  return result;
}

export const BYTES_METHODS = table<Method<Uint8Array>>({
  hex: takes('', (bytes) => Buffer.from(bytes).toString('hex')),
  decode: takes('encoding?', (bytes, name = 'utf-8') =>
    recode(name, (encoding) => {
      const text = Buffer.from(bytes).toString(encoding);
      return Buffer.from(text, encoding).equals(bytes) ? text : undefined;
    }),
  ),
});

export const STRING_METHODS = table<Method<string>>({
  lower: takes('', (text) => text.toLowerCase()),
  upper: takes('', (text) => text.toUpperCase()),
  casefold: takes('', (text) => text.toUpperCase().toLowerCase()),
  capitalize: takes('', strings.capitalize),
  title: takes('', title),
  swapcase: takes('', (text) =>
    text.replace(/\p{Cased}/gu, (letter) => (strings.isUpper(letter) ? letter.toLowerCase() : letter.toUpperCase())),
  ),
  strip: takes('chars?', (text, characters = null) => strings.strip(text, characters)),
  lstrip: takes('chars?', (text, characters = null) => strings.strip(text, characters, 'left')),
  rstrip: takes('chars?', (text, characters = null) => strings.strip(text, characters, 'right')),
  removeprefix: takes('prefix', (text, prefix) =>
    text.startsWith(asString(prefix)) ? text.slice(asString(prefix).length) : text,
  ),
  removesuffix: takes('suffix', (text, suffix) =>
    text.endsWith(asString(suffix)) ? text.slice(0, text.length - asString(suffix).length) : text,
  ),
  split: takes('sep? maxsplit?', strings.split),
  rsplit: takes('sep? maxsplit?', (text, separator = null, most = -1) =>
    strings
      .split(strings.reverseText(text), separator === null ? null : strings.reverseText(asString(separator)), most)
      .map(strings.reverseText)
      .reverse(),
  ),
  splitlines: takes('keepends?', (text, keepEnds = false) => strings.splitLines(text, truth(keepEnds))),
  partition: partitioner('indexOf'),
  rpartition: partitioner('lastIndexOf'),
  join: takes('iterable', (text, parts) => joinText(members(parts).map(asString), text)),
  replace: takes('old new count?', (text, old, replacement, count = -1) =>
    strings.replace(text, asString(old), asString(replacement), asInteger(count)),
  ),
  startswith: affixTest('startsWith'),
  endswith: affixTest('endsWith'),
  find: finder('indexOf', false),
  rfind: finder('lastIndexOf', false),
  index: finder('indexOf', true),
  rindex: finder('lastIndexOf', true),
  count: takes('sub start? end?', (text, wanted, start = null, end = null) => {
    const part = within(text, start, end);
    return wanted === '' ? lengthOf(part) + 1 : strings.split(part, asString(wanted)).length - 1;
  }),
  center: takes('width fillchar?', (text, width, fill = ' ') => strings.center(text, asInteger(width), asString(fill))),
  ljust: justifier('<'),
  rjust: justifier('>'),
  zfill: takes('width', (text, width) =>
    text.replace(/^[+-]?/, (sign) => sign + repeatText('0', asInteger(width) - lengthOf(text))),
  ),
  expandtabs: takes('tabsize?', (text, size = 8) => expandTabs(text, asInteger(size))),
  encode: takes('encoding?', (text, name = 'utf-8') =>
    recode(name, (encoding) => {
      const bytes = Buffer.from(text, encoding);
      return bytes.toString(encoding) === text ? bytes : undefined;
    }),
  ),
  isalnum: matches(/^[\p{L}\p{N}]+$/u),
  isalpha: matches(/^\p{L}+$/u),
  isascii: matches(/^\p{ASCII}*$/u),
  isdecimal: matches(/^\p{Nd}+$/u),
  isdigit: matches(/^[\p{Nd}²³¹⁰⁴-⁹₀-₉]+$/u),
  isnumeric: matches(/^\p{N}+$/u),
  isidentifier: matches(/^[\p{ID_Start}_]\p{ID_Continue}*$/u),
  isprintable: matches(/^(?: |[^\p{C}\p{Z}])*$/u),
  isspace: matches(new RegExp(`^[${strings.WHITESPACE}]+$`)),
  islower: takes('', strings.isLower),
  isupper: takes('', strings.isUpper),
  istitle: takes('', (text) => /\p{Cased}/u.test(text) && title(text) === text),
});
