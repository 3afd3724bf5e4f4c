// Splits text into lines that keep their own endings, and joins them again.

export const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

export const withoutEnding = (line: string): string => line.replace(/\r?\n$/, '');

export const bareLines = (text: string): string[] => linesOf(text).map(withoutEnding);

/** Gives the ending of the first line, which new lines get too. */
export const endingOf = (text: string): string => (text[text.indexOf('\n') - 1] === '\r' ? '\r\n' : '\n');

export const joinLines = (lines: readonly string[], ending: string): string =>
  lines.map((line) => line + ending).join('');

export function appendLines(text: string, lines: readonly string[]): string {
  if (lines.length === 0) return text;
  const ending = endingOf(text);
  return text + (text === '' || text.endsWith('\n') ? '' : ending) + joinLines(lines, ending);
}

export const prependLines = (text: string, lines: readonly string[]): string => joinLines(lines, endingOf(text)) + text;

/** Acts as Python's `str.lstrip(characters)`. */
export function stripLeading(line: string, characters: string): string {
  let start = 0;
  while (start < line.length && characters.includes(line.charAt(start))) start++;
  return line.slice(start);
}
