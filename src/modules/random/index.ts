// The `random` functions. Without a seed they draw from node:crypto, and with one they give Python's numbers.
import { createHash, randomInt } from 'node:crypto';
import { ArgumentError } from '../../data/errors/errors.ts';
import {
  count,
  flag,
  integer,
  oneOf,
  optional,
  param,
  refine,
  text,
  type Type,
  withDefault,
} from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { seededBelow } from './seeded.ts';

const ALPHABETS = {
  lowercase: 'abcdefghijklmnopqrstuvwxyz',
  uppercase: 'ABCDEFGHIJKLMNOPQRSTUVWXYZ',
  digits: '0123456789',
  punctuation: '!"#$%&\'()*+,-./:;<=>?@[\\]^_`{|}~',
  whitespace: ' \t\n\r\v\f',
};
const MAX_CHOICES = 2 ** 48 - 1;

/** The number 5 and the text '5' are different seeds. */
const seedType: Type<string | number> = {
  expects: 'text or a whole number',
  convert: (value) => (typeof value === 'string' ? value : integer.convert(value)),
};

function below(limit: number, seed: string | number | null): number {
  if (limit < 1 || limit > MAX_CHOICES) throw new ArgumentError(`The range must hold from 1 to ${MAX_CHOICES} numbers`);
  return seed === null ? randomInt(limit) : seededBelow(seed, limit);
}

export const get_str = define({
  doc: 'Give a random text that is fit for a password, from chars or from the chosen kinds of character.',
  example: '32 punctuation=False',
  params: {
    length: param(
      withDefault(
        refine(count, 'a whole number from 0 to 1000000', (value) => value <= 1_000_000),
        20,
      ),
      'How many characters to give.',
    ),
    chars: param(optional(text), 'The characters to choose from. It wins over the kinds, except `printable`.'),
    lowercase: param(flag(true), 'Allow a to z.'),
    uppercase: param(flag(true), 'Allow A to Z.'),
    digits: param(flag(true), 'Allow 0 to 9.'),
    punctuation: param(flag(true), 'Allow ASCII punctuation.'),
    whitespace: param(flag(false), 'Allow spaces, tabs and line breaks.'),
    printable: param(flag(false), 'Allow all of these kinds.'),
  },
  run(params) {
    const kinds = (Object.keys(ALPHABETS) as (keyof typeof ALPHABETS)[]).filter(
      (kind) => params.printable || params[kind],
    );
    const alphabet = [...new Set((!params.printable && params.chars) || kinds.map((kind) => ALPHABETS[kind]).join(''))];
    if (alphabet.length === 0)
      throw new ArgumentError('There are no characters to choose from: give chars, or allow one kind');
    return Array.from({ length: params.length }, () => alphabet[randomInt(alphabet.length)]).join('');
  },
});

export const rand_int = define({
  doc: 'Give a random whole number from start to end. A seed gives the same number as in Salt.',
  example: '0 59',
  params: {
    start: param(withDefault(integer, 1), 'The lowest possible number.'),
    end: param(withDefault(integer, 10), 'The highest possible number.'),
    seed: param(optional(seedType), 'With the same seed, the number is always the same.'),
  },
  run: ({ start, end, seed }) => start + below(end - start + 1, seed),
});

export const seed = define({
  doc: "Give a number below range that is always the same for one hash, by default this minion's id.",
  example: '60',
  params: {
    range: param(withDefault(integer, 10), 'The number is at least 0 and less than this.'),
    hash: param(optional(seedType), "The seed. By default it is this minion's id."),
  },
  run: ({ range, hash }, { config }) => below(range, hash ?? config.id),
});

export const hash = define({
  doc: 'Give the hash of a text.',
  example: 'hello sha256',
  params: {
    value: param(text, 'The text to hash.'),
    algorithm: param(
      withDefault(oneOf('md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'), 'sha512'),
      'The hash algorithm.',
    ),
  },
  run: ({ value, algorithm }) => createHash(algorithm).update(value).digest('hex'),
});

export const str_encode = define({
  doc: 'Encode a text as base64.',
  example: 'hello',
  params: {
    value: param(text, 'The text to encode.'),
    encoder: param(withDefault(oneOf('base64'), 'base64'), 'The encoding.'),
  },
  run: ({ value }) => Buffer.from(value).toString('base64'),
});
