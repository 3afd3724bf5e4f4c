// What the tracking of origins needs from the code that keeps untrusted text out of a document's structure.
import type { Value } from '../../../data/values/value.ts';

/** A stretch of printed text. It is the author's unless it has a placeholder. */
export interface Piece {
  readonly text: string;
  readonly placeholder?: string;
}

/** A placeholder is a plain word that is printed instead of an untrusted text. */
export interface Placeholders {
  /** Tells whether a value that is not known to be the author's holds text that needs a placeholder. */
  protects(value: Value): boolean;
  /** Gives what to print for an untrusted value, where Jinja would write `text`. */
  print(value: Value, text: string): string;
  /** Gives what to print for a value that holds no untrusted text. */
  printTrusted(value: Value, text: string): string;
  /** Gives the placeholder for a text. */
  keep(text: string): string;
  /** Gives the placeholder for a string that a serialising filter has written as `text`. */
  keepSerialised(value: string, text: string): string;
  /** Does the same for a string that was written in quotes. The quotes stay around the placeholder. */
  keepQuoted(value: string, quoted: string): string;
  /** Gives the placeholder for a text of the author's that must stay text, but whose escapes count between quotes. */
  keepEscapes(text: string): string;
  /** Gives the placeholder for a kept text with `old` replaced. The replacement's escapes count between quotes. */
  replaceIn(placeholder: string, old: string, replacement: string): string;
  /** Notes that the author escapes untrusted text, so that an escape which is not read deserves a warning. */
  noteEscaping(): void;
  /** Replaces the placeholders in a text by what they stand for. */
  fill(printed: string): string;
  /** Replaces only the placeholders of texts that can do no harm, such as plain words and numbers. */
  fillHarmless(printed: string): string;
  split(printed: string): Piece[];
  /** Fills in the placeholders for people to read. */
  show(printed: string): string;
  /** Prepares a printed document for parsing. */
  settle(printed: string): string;
  /** Replaces the placeholders in parsed data. */
  restore(parsed: Value): Value;
}
