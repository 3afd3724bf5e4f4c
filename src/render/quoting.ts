// Keeps untrusted text that a template prints from changing the structure of the YAML around it. A plain word, the
// placeholder, is printed instead, and the text is put back after the YAML has been parsed.
import { randomBytes } from 'node:crypto';
import { str } from '../data/values/repr.ts';
import { type Dict, isDict, isList, type Value } from '../data/values/value.ts';

const STEM = `text${randomBytes(6).toString('hex')}n`;
const PLACEHOLDER = new RegExp(`${STEM}(\\d+)x`, 'g');
const WHOLE = new RegExp(`^${STEM}(\\d+)x$`);
/** Text of this form cannot change YAML's structure wherever it stands. Salt's own keys begin with two underscores. */
const HARMLESS = /^(?!__)(?:-?\d|[\w/])[\w./@+-]{0,200}$/;

export const isHarmless = (text: string): boolean => HARMLESS.test(text) && !text.includes(STEM);

interface Kept {
  readonly text: string;
  /** The list or dict that was printed. If its placeholder is a whole unquoted scalar, this value replaces it. */
  value?: Value;
}

export class Quoting {
  readonly #isUntrusted: (text: string) => boolean;
  readonly #kept: Kept[] = [];
  readonly #byText = new Map<string, string>();

  /** `isUntrusted` picks the texts to protect among those that could do harm. */
  constructor(isUntrusted: (text: string) => boolean) {
    this.#isUntrusted = isUntrusted;
  }

  /** Jinja's `print` hook. */
  readonly print = (value: Value, text: string): string => {
    if (typeof value === 'string') return this.#protects(text) ? this.keep(text) : text;
    return this.#holdsUntrusted(value) ? this.#newPlaceholder({ text, value }) : text;
  };

  /** Gives the placeholder for a text. */
  keep(text: string): string {
    const placeholder = this.#byText.get(text) ?? this.#newPlaceholder({ text });
    this.#byText.set(text, placeholder);
    return placeholder;
  }

  /** Prepares the rendered text for parsing. */
  settle(rendered: string): string {
    if (this.#kept.length === 0) return rendered;
    for (const { 0: placeholder, 1: number, index } of rendered.matchAll(PLACEHOLDER)) {
      const kept = this.#kept[Number(number)];
      const neighbours = rendered.charAt(index - 1) + rendered.charAt(index + placeholder.length);
      // A list or dict that is printed between quotes is meant as text.
      if (kept && /^['"]{2}$/.test(neighbours)) delete kept.value;
    }
    // Templates print an empty text at the start of a line to call a method or as padding. Its placeholder is removed
    // there.
    const nothing = this.#byText.get('');
    return nothing === undefined
      ? rendered
      : rendered.replace(new RegExp(`^( *)(?:${nothing})+(?= *$| +[^\\s:])`, 'gm'), '$1');
  }

  /** Replaces the placeholders in a text by what they stand for. */
  fill(text: string): string {
    return this.#kept.length === 0
      ? text
      : text.replace(PLACEHOLDER, (own, number: string) => this.#kept[Number(number)]?.text ?? own);
  }

  /**
   * Fills in the placeholders for an error message. Each text is put in quotes and on one line, so that line numbers
   * hold.
   */
  show(text: string): string {
    return text.replace(PLACEHOLDER, (own) => JSON.stringify(this.fill(own)));
  }

  /** Replaces the placeholders in parsed data, at any depth. */
  readonly restore = (parsed: Value): Value => {
    if (this.#kept.length === 0) return parsed;
    if (isList(parsed)) return parsed.map(this.restore);
    if (isDict(parsed))
      return new Map(
        Array.from(parsed, ([key, item]) => [typeof key === 'string' ? this.fill(key) : key, this.restore(item)]),
      );
    if (typeof parsed !== 'string') return parsed;
    const whole = this.#kept[Number(WHOLE.exec(parsed)?.[1])]?.value;
    return whole === undefined ? this.fill(parsed) : asData(whole);
  };

  #newPlaceholder(kept: Kept): string {
    const placeholder = `${STEM}${this.#kept.length}x`;
    this.#kept.push(kept);
    return placeholder;
  }

  #protects(text: string): boolean {
    return !isHarmless(text) && this.#isUntrusted(text);
  }

  #holdsUntrusted(value: Value): boolean {
    if (isDict(value)) return [...value].some((pair) => this.#holdsUntrusted(pair));
    if (isList(value)) return value.some((item) => this.#holdsUntrusted(item));
    return (typeof value === 'string' || value instanceof Uint8Array) && this.#isUntrusted(str(value));
  }
}

/** Gives a copy without the key `__kwarg__`, so that no mapping in it can pass for a job's keyword arguments. */
function asData(value: Value): Value {
  if (isList(value)) return Array.from(value, asData);
  if (!isDict(value)) return value;
  const copy: Dict = new Map(Array.from(value, ([key, item]) => [key, asData(item)]));
  copy.delete('__kwarg__');
  return copy;
}
