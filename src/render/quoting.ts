// Keeps printed text from changing the structure of YAML: a plain word stands in for it until the YAML has been parsed.
import { randomBytes } from 'node:crypto';
import { str } from '../data/values/repr.ts';
import { type Dict, isDict, isList, type Value } from '../data/values/value.ts';

const STEM = `text${randomBytes(6).toString('hex')}n`;
const PLACEHOLDER = new RegExp(`${STEM}(\\d+)x`, 'g');
const WHOLE = new RegExp(`^${STEM}(\\d+)x$`);
/** It means the same, or is a number or a boolean, wherever it stands. Salt's own keys begin with two underscores. */
const HARMLESS = /^(?!__)(?:-?\d|[\w/])[\w./@+-]{0,200}$/;

export const isHarmless = (text: string): boolean => HARMLESS.test(text) && !text.includes(STEM);

interface Kept {
  readonly text: string;
  /** For a list or a dict that is printed outside quotes, and so may stand for itself. */
  value?: Value;
}

export class Quoting {
  readonly #isUntrusted: (text: string) => boolean;
  readonly #kept: Kept[] = [];
  readonly #byText = new Map<string, string>();

  /** `isForeign` picks the texts to protect among those that could do harm. */
  constructor(isUntrusted: (text: string) => boolean) {
    this.#isUntrusted = isUntrusted;
  }

  /** Jinja's `print` hook. */
  readonly print = (value: Value, text: string): string => {
    if (typeof value === 'string') return this.#protects(text) ? this.keep(text) : text;
    return this.#holdsUntrusted(value) ? this.#add({ text, value }) : text;
  };

  /** The placeholder for a text. */
  keep(text: string): string {
    const placeholder = this.#byText.get(text) ?? this.#add({ text });
    this.#byText.set(text, placeholder);
    return placeholder;
  }

  /** Readies the rendered text for parsing. */
  settle(rendered: string): string {
    if (this.#kept.length === 0) return rendered;
    for (const { 0: placeholder, 1: number, index } of rendered.matchAll(PLACEHOLDER)) {
      const kept = this.#kept[Number(number)];
      if (kept && /^['"]{2}$/.test(rendered.charAt(index - 1) + rendered.charAt(index + placeholder.length)))
        delete kept.value;
    }
    // Nothing, printed where a line begins, is how templates call a method or pad their output.
    const nothing = this.#byText.get('');
    return nothing === undefined
      ? rendered
      : rendered.replace(new RegExp(`^( *)(?:${nothing})+(?= *$| +[^\\s:])`, 'gm'), '$1');
  }

  /** A text with its placeholders filled in. */
  fill(text: string): string {
    return this.#kept.length === 0
      ? text
      : text.replace(PLACEHOLDER, (own, number: string) => this.#kept[Number(number)]?.text ?? own);
  }

  /** For people to read: each text is in quotes and on one line, so that line numbers hold. */
  show(text: string): string {
    return text.replace(PLACEHOLDER, (own) => JSON.stringify(this.fill(own)));
  }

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

  #add(kept: Kept): string {
    return `${STEM}${this.#kept.push(kept) - 1}x`;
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

/** A copy in which no mapping can pass for a job's keyword arguments. */
function asData(value: Value): Value {
  if (isList(value)) return Array.from(value, asData);
  if (!isDict(value)) return value;
  const copy: Dict = new Map(Array.from(value, ([key, item]) => [key, asData(item)]));
  copy.delete('__kwarg__');
  return copy;
}
