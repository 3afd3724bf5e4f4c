// Colours text for a terminal, and makes text from minions safe to print there.
const CODES = {
  red: '31',
  green: '32',
  yellow: '33',
  blue: '34',
  magenta: '35',
  cyan: '36',
  lightRed: '1;31',
  lightGreen: '1;32',
  lightYellow: '1;33',
  lightBlue: '1;34',
  lightMagenta: '1;35',
};

export type Color = keyof typeof CODES;

export function paint(text: string, color: Color, enabled: boolean): string {
  return enabled ? `\x1b[0;${CODES[color]}m${text}\x1b[0;0m` : text;
}

/** Replaces each control character but the tab, so that a minion cannot drive the operator's terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\t]/gu, '?');
}

/** Works like `printable`, but keeps line breaks. */
export function printableLines(text: string): string {
  return text.split(/\r?\n/).map(printable).join('\n');
}

// eslint-disable-next-line no-control-regex -- Python ends a line at each of these
const AFTER_LINE_END = /(?<=[\n\v\f\x1c-\x1e\x85\u2028\u2029]|\r(?!\n))/;
// eslint-disable-next-line no-control-regex -- the same characters
const LINE_END = /\r\n|[\n\v\f\r\x1c-\x1e\x85\u2028\u2029]/;

/** Splits text as Python's `str.splitlines` does. */
export function splitLines(text: string, keepEnds = false): string[] {
  const lines = text.split(keepEnds ? AFTER_LINE_END : LINE_END);
  return lines.at(-1) === '' ? lines.slice(0, -1) : lines;
}
