// Splits and quotes the words of a command line.
import { BrineError } from '../../data/errors/errors.ts';

/** Splits a command into words by the shell's quoting rules, and expands nothing, as Python's `shlex.split` does. */
export function splitWords(command: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let index = 0; index < command.length; index++) {
    const character = command.charAt(index);
    if (character === '\\' && quote !== "'") {
      index++;
      if (index === command.length) throw new BrineError('The command ends in a backslash that escapes nothing');
      const escaped = command.charAt(index);
      word = (word ?? '') + (quote && !'"\\'.includes(escaped) ? `\\${escaped}` : escaped);
    } else if (character === quote) {
      quote = undefined;
    } else if (!quote && `'"`.includes(character)) {
      quote = character;
      word ??= '';
    } else if (!quote && ' \t\r\n'.includes(character)) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else {
      word = (word ?? '') + character;
    }
  }
  if (quote) throw new BrineError(`The command opens a quotation with ${quote} and does not close it`);
  return word === undefined ? words : [...words, word];
}

/** Writes text so that a POSIX shell reads it as one word. */
export function quoteWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`;
}
