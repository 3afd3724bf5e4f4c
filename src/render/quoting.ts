// Keeps untrusted text that a template prints from changing the structure of the YAML around it. A plain word, the
// placeholder, is printed instead, and the text is put back after the YAML has been parsed.
import { randomBytes } from 'node:crypto';
import { str } from '../data/values/repr.ts';
import { type Dict, isDict, isList, type Value } from '../data/values/value.ts';
import type { Placeholders, Piece } from './jinja/index.ts';

const STEM = `text${randomBytes(6).toString('hex')}n`;
const PLACEHOLDER = new RegExp(`${STEM}(\\d+)x`, 'g');
const WHOLE = new RegExp(`^${STEM}(\\d+)x$`);
/** Text of this form cannot change YAML's structure wherever it stands. Salt's own keys begin with two underscores. */
const HARMLESS = /^(?!__)(?:-?\d|[\w/])[\w./@+-]{0,200}$/;
/** A mapping with this key passes for a job's keyword arguments. */
const KEYWORDS_MARK = '__kwarg__';

export const isHarmless = (text: string): boolean => HARMLESS.test(text) && !text.includes(STEM);

/** A line that ends so is followed by a block scalar. */
const BEFORE_BLOCK = /(?:^|\s)[|>][-+\d]{0,2}(?: +#.*)?$/;
/** These are the ends of a line before a whole unquoted value, and before an item of a list in brackets. */
const BEFORE_VALUE = /(?:(?<!\bpillar):|^ *-) +$/;
const BEFORE_FLOW_ITEM = /(?::|^ *-) +\[(?:[^\]]*,)? *$/;
/** Only this much of a line is searched for what stands before a placeholder. */
const CONTEXT_LENGTH = 200;

const NOT_PARSED =
  'prints untrusted text that looks like a list or a mapping. It stays one piece of text, where Salt would parse it. Add `| load_yaml` to read it as data, or put quotes around the braces if it is meant as text.';
const NOT_SPLIT =
  "prints untrusted text with a comma between brackets. It stays one item, where Salt would split it. Print a list in place of the brackets, such as `text.split(',')`, or put quotes around the braces if it is one item.";

interface Kept {
  readonly text: string;
  /**
   * This replaces a placeholder that is a whole scalar. It is the list or dict that was printed, or the string that a
   * serialising filter wrote as `text`.
   */
  readonly value?: Value;
}

export class Quoting implements Placeholders {
  /** Says where protected text has a different meaning than in Salt. Each sentence lacks its subject, the file. */
  readonly warnings = new Set<string>();
  readonly #isUntrusted: ((text: string) => boolean) | undefined;
  readonly #kept: Kept[] = [];
  readonly #byText = new Map<string, string>();

  /**
   * `isUntrusted` picks the texts to protect among those that could do harm. Without it every text gets a placeholder,
   * and `fillHarmless` must be called on the output.
   */
  constructor(isUntrusted?: (text: string) => boolean) {
    this.#isUntrusted = isUntrusted;
  }

  /** Jinja's `print` hook. */
  readonly print = (value: Value, text: string): string => {
    if (typeof value === 'string') return this.#protects(text) ? this.keep(text) : text;
    return this.#holdsUntrusted(value) ? this.#newPlaceholder({ text, value }) : text;
  };

  keep(text: string): string {
    const placeholder = this.#byText.get(text) ?? this.#newPlaceholder({ text });
    this.#byText.set(text, placeholder);
    return placeholder;
  }

  keepSerialised(value: string, text: string): string {
    return this.#newPlaceholder({ text, value });
  }

  split(printed: string): Piece[] {
    // The pattern's group puts the number of each placeholder between the texts around it.
    return printed
      .split(PLACEHOLDER)
      .map((part, index) =>
        index % 2 === 0
          ? { text: part }
          : { text: this.#kept[Number(part)]?.text ?? '', placeholder: `${STEM}${part}x` },
      );
  }

  /** Prepares the rendered text for parsing. */
  settle(rendered: string): string {
    if (this.#kept.length === 0) return rendered;
    const settled = rendered.replace(PLACEHOLDER, (placeholder, number: string, index: number) => {
      const kept = this.#kept[Number(number)];
      if (!kept || typeof kept.value === 'string') return placeholder;
      const before = rendered.slice(Math.max(0, index - CONTEXT_LENGTH), index);
      const after = rendered.charAt(index + placeholder.length);
      if (kept.value !== undefined) return isMeantAsText(before, after) ? this.keep(kept.text) : placeholder;
      this.#warnIfYaml(kept.text, before, after);
      return placeholder;
    });
    // Templates print an empty text at the start of a line to call a method or as padding. Its placeholder is removed
    // there.
    const nothing = this.#byText.get('');
    return nothing === undefined
      ? settled
      : settled.replace(new RegExp(`^( *)(?:${nothing})+(?= *$| +[^\\s:])`, 'gm'), '$1');
  }

  fill(printed: string): string {
    return this.#fillWhere(printed, () => true);
  }

  fillHarmless(printed: string): string {
    return this.#fillWhere(printed, ({ text }) => isHarmless(text));
  }

  /** Replaces only the placeholders of strings that a serialising filter has quoted. */
  fillSerialised(printed: string): string {
    return this.#fillWhere(printed, ({ value }) => typeof value === 'string');
  }

  /**
   * Fills in the placeholders for people to read. Each text is put in quotes and on one line, so that line numbers
   * hold.
   */
  show(text: string): string {
    return this.#fillWhere(text, (kept) => typeof kept.value === 'string' && !kept.text.includes('\n')).replace(
      PLACEHOLDER,
      (own) => JSON.stringify(this.fill(own)),
    );
  }

  /** Replaces the placeholders in a parsed scalar that can only be text, such as a key. */
  restoreText(parsed: string): string {
    const whole = this.#wholeValue(parsed);
    return typeof whole === 'string' ? whole : this.fill(parsed);
  }

  /** Replaces the placeholders in parsed data, at any depth. */
  readonly restore = (parsed: Value): Value => {
    if (this.#kept.length === 0) return parsed;
    if (isList(parsed)) return parsed.map(this.restore);
    if (isDict(parsed)) return this.#restoreDict(parsed);
    if (typeof parsed !== 'string') return parsed;
    const whole = this.#wholeValue(parsed);
    return whole === undefined ? this.fill(parsed) : asData(whole);
  };

  /**
   * Reads a parsed scalar as a document of its own, and gives what `restore` turns into that document's data. Untrusted
   * text is parsed only if it is the whole scalar. Within the author's text it stays text. If `parse` gives
   * `undefined`, the scalar is left as it is.
   */
  parseScalar(parsed: string, parse: (text: string) => Value | undefined): Value {
    const trimmed = parsed.trim();
    if (!WHOLE.test(trimmed)) return parse(parsed) ?? parsed;
    const restored = this.restore(trimmed);
    const value = typeof restored === 'string' ? parse(restored) : restored;
    return value === undefined ? parsed : this.#newPlaceholder({ text: this.fill(parsed), value });
  }

  #restoreDict(parsed: Dict): Dict {
    const restored: Dict = new Map();
    for (const [written, item] of parsed) {
      const key = typeof written === 'string' ? this.restoreText(written) : written;
      if (key !== KEYWORDS_MARK || key === written) restored.set(key, this.restore(item));
    }
    return restored;
  }

  #wholeValue(parsed: string): Value | undefined {
    return this.#kept[Number(WHOLE.exec(parsed)?.[1])]?.value;
  }

  #fillWhere(printed: string, applies: (kept: Kept) => boolean): string {
    if (this.#kept.length === 0) return printed;
    return printed.replace(PLACEHOLDER, (own, number: string) => {
      const kept = this.#kept[Number(number)];
      return kept && applies(kept) ? kept.text : own;
    });
  }

  #warnIfYaml(text: string, before: string, after: string): void {
    const line = before.slice(before.lastIndexOf('\n') + 1);
    const isCollection = /^(?:\[.*\]|\{.*\})$/s.test(text);
    if (isCollection && after.trim() === '' && BEFORE_VALUE.test(line)) this.warnings.add(NOT_PARSED);
    if (text.includes(',') && after === ']' && BEFORE_FLOW_ITEM.test(line)) this.warnings.add(NOT_SPLIT);
  }

  #newPlaceholder(kept: Kept): string {
    const placeholder = `${STEM}${this.#kept.length}x`;
    this.#kept.push(kept);
    return placeholder;
  }

  #protects(text: string): boolean {
    return this.#isUntrusted === undefined || (!isHarmless(text) && this.#isUntrusted(text));
  }

  #holdsUntrusted(value: Value): boolean {
    if (isDict(value)) return [...value].some((pair) => this.#holdsUntrusted(pair));
    if (isList(value)) return value.some((item) => this.#holdsUntrusted(item));
    return (typeof value === 'string' || value instanceof Uint8Array) && (this.#isUntrusted?.(str(value)) ?? true);
  }
}

/** A list or dict is meant as text if it is printed between quotes, or as the first thing in a block scalar. */
function isMeantAsText(before: string, after: string): boolean {
  if (/^['"]{2}$/.test(before.slice(-1) + after)) return true;
  const code = before.trimEnd();
  return before.includes('\n', code.length) && BEFORE_BLOCK.test(code);
}

/** Gives a copy without the key `__kwarg__`, so that no mapping in it can pass for a job's keyword arguments. */
function asData(value: Value): Value {
  if (isList(value)) return Array.from(value, asData);
  if (!isDict(value)) return value;
  const copy: Dict = new Map(Array.from(value, ([key, item]) => [key, asData(item)]));
  copy.delete(KEYWORDS_MARK);
  return copy;
}
