// Reads the flags of Python's `re` module, which SLS files give by name or as a sum of numbers.
import { BrineError } from '../errors/errors.ts';
import { count, either, oneOrMany, text, withDefault } from '../schema/types.ts';

/** The names and numbers of Python's `re` flags, with the letters that set them inside a pattern. */
const FLAGS = [
  { names: ['I', 'IGNORECASE'], bit: 2, letter: 'i' },
  { names: ['M', 'MULTILINE'], bit: 8, letter: 'm' },
  { names: ['S', 'DOTALL'], bit: 16, letter: 's' },
  { names: ['U', 'UNICODE'], bit: 32, letter: 'u' },
  { names: ['X', 'VERBOSE'], bit: 64, letter: 'x' },
  { names: ['A', 'ASCII'], bit: 256, letter: 'a' },
];

/** Gives the letters of the flags that a name or a sum of numbers stands for. */
export function flagLettersOf(given: number | string): string[] {
  const found = FLAGS.filter(({ names, bit }) =>
    typeof given === 'number' ? given & bit : names.includes(given.toUpperCase()),
  );
  const knownBits = found.reduce((sum, { bit }) => sum + bit, 0);
  const isKnown = typeof given === 'number' ? knownBits === given : found.length > 0;
  if (!isKnown) throw new BrineError(`'${given}' is not a flag of regular expressions`);
  return found.map(({ letter }) => letter);
}

/** The `flags` parameter of the file functions, which is MULTILINE by default. */
export const regexFlags = withDefault(oneOrMany(either(count, text)), [8]);
