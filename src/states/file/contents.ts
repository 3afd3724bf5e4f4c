// The text that `contents`, `contents_pillar` or `contents_grains` gives, and its encoding.
import { BrineError } from '../../data/errors/errors.ts';
import {
  anything,
  type Checked,
  flag,
  oneOf,
  oneOrMany,
  optional,
  param,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { traverse } from '../../data/values/traverse.ts';
import { isDict, isList, isTruthy, type Value } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';

export const CONTENTS_PARAMS = {
  contents: param(optional(anything), "The file's text, or a list of its lines."),
  contents_pillar: param(
    optional(oneOrMany(text)),
    'The pillar key that holds the text, or a list of keys whose texts are joined.',
  ),
  contents_grains: param(
    optional(oneOrMany(text)),
    'The grain that holds the text, or a list of grains whose texts are joined.',
  ),
  contents_newline: param(
    flag(true),
    'End the text of the three `contents` options with a line break. False takes final line breaks away.',
  ),
  contents_delimiter: param(
    withDefault(text, ':'),
    'What separates the steps of a key in `contents_pillar` and `contents_grains`.',
  ),
  allow_empty: param(flag(true), 'Allow the text of the three `contents` options to be empty.'),
  encoding: param(
    optional(text),
    'The encoding of the text that is written: utf-8 (the default), utf-8-sig, utf-16, utf-16-le, utf-16-be, latin-1 or ascii.',
  ),
  encoding_errors: param(
    withDefault(oneOf('strict', 'ignore', 'replace'), 'strict'),
    'What to do with a character that the encoding lacks: fail, leave it out, or write `?`.',
  ),
};

type ContentsOptions = Checked<typeof CONTENTS_PARAMS>;

async function givenValue(options: ContentsOptions, context: StateContext): Promise<Value> {
  const keys = options.contents_pillar ?? options.contents_grains;
  if (keys === null) return options.contents;
  const [kind, data] = options.contents_pillar ? ['Pillar', await context.pillar()] : ['Grain', context.grains];
  const values = keys.map((key) => {
    const value = traverse(data, key, options.contents_delimiter);
    if (value === undefined) throw new BrineError(`${kind} ${key} does not exist`);
    return value;
  });
  return values.length === 1 ? (values[0] ?? null) : values;
}

/** Gives bytes, which go into the file as they are, or text, which may still be rendered and encoded. */
export async function inlineContents(options: ContentsOptions, context: StateContext): Promise<string | Buffer | null> {
  const value = await givenValue(options, context);
  const isLookedUp = options.contents_pillar !== null || options.contents_grains !== null;
  if (value === null && (options.allow_empty || !isLookedUp)) return null;
  if (!options.allow_empty && !isTruthy(value))
    throw new BrineError('The contents are empty. Set allow_empty: True to write an empty file');
  // A template's loop or lookup that found nothing gives an empty list, and must not wipe the file.
  if (isList(value) && value.length === 0)
    throw new BrineError(
      "The contents are an empty list, so the file is left as it is. To empty it, give contents: ''",
    );
  if (value instanceof Uint8Array) return Buffer.from(value);
  if (typeof value === 'string' && value.includes('\0')) return Buffer.from(value);
  const parts = isList(value) ? value : [value];
  if (parts.some((part) => isDict(part) || isList(part)))
    throw new BrineError('The contents must be text or a list of lines. To write a mapping, use file.serialize');
  const joined = parts
    .map((part) => str(part).replace(/\r\n?/g, '\n'))
    .map((part) => (part === '' || part.endsWith('\n') ? part : `${part}\n`))
    .join('');
  return options.contents_newline ? joined : joined.replace(/(?<!\n)\n+$/, '');
}

const ENCODERS: readonly (readonly [names: RegExp, encode: (text: string) => Buffer, beyond?: RegExp])[] = [
  [/^utf8$/, (text) => Buffer.from(text)],
  [/^utf8sig$/, (text) => Buffer.from(`\ufeff${text}`)],
  [/^utf16$/, (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  [/^utf16le$/, (text) => Buffer.from(text, 'utf16le')],
  [/^utf16be$/, (text) => Buffer.from(text, 'utf16le').swap16()],
  [/^(latin1?|iso88591)$/, (text) => Buffer.from(text, 'latin1'), /[\u0100-\u{10ffff}]/gu],
  [/^(us)?ascii$/, (text) => Buffer.from(text, 'latin1'), /\P{ASCII}/gu],
];

export function encode(content: string, options: Pick<ContentsOptions, 'encoding' | 'encoding_errors'>): Buffer {
  const { encoding, encoding_errors } = options;
  if (!encoding) return Buffer.from(content);
  const [, encoder, beyond] = ENCODERS.find(([names]) => names.test(encoding.toLowerCase().replace(/[-_]/g, ''))) ?? [];
  if (!encoder)
    throw new BrineError(
      `The encoding '${encoding}' is not supported. Use utf-8, utf-8-sig, utf-16, utf-16-le, utf-16-be, latin-1 or ascii`,
    );
  if (!beyond) return encoder(content);
  if (encoding_errors === 'strict' && content.search(beyond) >= 0)
    throw new BrineError(`The contents have a character that ${encoding} lacks. Change encoding or encoding_errors`);
  return encoder(content.replace(beyond, encoding_errors === 'replace' ? '?' : ''));
}
