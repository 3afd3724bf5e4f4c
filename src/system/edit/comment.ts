// The edits of `file.comment` and `file.uncomment`.
import { escapeRegex, regexMatcher } from '../../data/patterns/regex.ts';
import { param, text, withDefault } from '../../data/schema/types.ts';
import { backupSuffix } from './file.ts';
import { linesOf, stripLeading } from './lines.ts';

export const COMMENT_PARAMS = {
  regex: param(text, 'A regular expression for the start of the lines, without the comment mark.'),
  char: param(withDefault(text, '#'), 'The comment mark.'),
  backup: backupSuffix,
};

/**
 * Gives a test for `regex` at a line's start, behind `prefix`. Flags such as `(?i)` stay in front, where they must be.
 */
export function lineMatcher(prefix: string, regex: string): (line: string) => boolean {
  const [, flags = '', rest = ''] = /^(\(\?[aimsux]+\))?\^*(.*)$/s.exec(regex) ?? [];
  const matches = regexMatcher(`${flags}${prefix}(?:${rest})`);
  return (line) => matches(line.replace(/\r\n$/, '\n'));
}

function changeLines(original: string, fits: (line: string) => boolean, change: (line: string) => string): string {
  return linesOf(original)
    .map((line) => (fits(line) ? change(line) : line))
    .join('');
}

export function commentLines(original: string, regex: string, char: string, skipComments = false): string {
  const prefix = skipComments ? `(?!\\s*${escapeRegex(char)})` : '';
  return changeLines(original, lineMatcher(prefix, regex), (line) => char + line);
}

/** Uncomments only a comment that starts in the first column. White space behind the mark stays. */
export function uncommentLines(original: string, regex: string, char: string): string {
  return changeLines(original, lineMatcher(`${escapeRegex(char)}\\s*`, regex), (line) => stripLeading(line, char));
}
