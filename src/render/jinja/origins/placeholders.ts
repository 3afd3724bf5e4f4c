// What the tracking of origins needs from the code that keeps untrusted text out of a document's structure.
import type { Value } from '../../../data/values/value.ts';

/** A stretch of printed text. It is the author's unless it has a placeholder. */
export interface Piece {
  readonly text: string;
  readonly placeholder?: string;
}

/** A placeholder is a plain word that is printed instead of an untrusted text. */
export interface Placeholders {
  /** Gives what to print for an untrusted value, where Jinja would write `text`. */
  print(value: Value, text: string): string;
  /** Gives the placeholder for a text. */
  keep(text: string): string;
  /** Gives the placeholder for a string that a serialising filter has written as `text`. */
  keepSerialised(value: string, text: string): string;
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
