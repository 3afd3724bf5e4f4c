// Tells whether a file already has the text that is to be appended or prepended.
import { escapeRegex, pythonRegex } from '../../data/patterns/regex.ts';
import { bareLines } from './lines.ts';

/**
 * Splits a line into words as Salt does, which keeps text in double quotes together only if the line has an apostrophe.
 */
function wordsOf(line: string): string[] {
  return line.match(line.includes("'") ? /"[^"]*"|[^ \t\r]+/g : /[^ \t\r]+/g) ?? [];
}

/** Tells whether the text has the chunk as whole lines, with any white space, or none, between its words. */
export function holdsLoosely(text: string, chunk: string): boolean {
  const words = bareLines(chunk).flatMap(wordsOf).map(escapeRegex);
  if (words.length === 0) return /(?:^|\n)[ \t\r]*(?:\n|$)/.test(text);
  return pythonRegex(`^[ \\t]*${words.join('\\s*')}[ \\t\\r]*$`, 'ma').test(text);
}

/** Salt takes the chunk as a regular expression. It counts as plain text too, or `a*b` would be added on every run. */
export function holdsExactly(text: string, chunk: string): boolean {
  return text.includes(chunk) || pythonRegex(chunk, 'ma').test(text);
}
