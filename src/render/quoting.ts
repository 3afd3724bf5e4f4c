// Keeps untrusted text that a template prints from changing the structure of the YAML around it. A plain word, the
// placeholder, is printed instead, and the text is put back after the YAML has been parsed.
import { randomBytes } from 'node:crypto';
import { repr, str } from '../data/values/repr.ts';
import { type Dict, isDict, isList, textsIn, type Value } from '../data/values/value.ts';
import type { Placeholders, Piece } from './jinja/index.ts';
import { type Quotes, quotesAround, unescaped } from './quoted-scalars.ts';
import { NOT_UNESCAPED, startsBlock, warningOf } from './text-warnings.ts';

const STEM = `text${randomBytes(6).toString('hex')}n`;
const PLACEHOLDER = new RegExp(`${STEM}(\\d+)x`, 'g');
const WHOLE = new RegExp(`^${STEM}(\\d+)x$`);
/** Text of this form cannot change YAML's structure wherever it stands. Salt's own keys begin with two underscores. */
const HARMLESS = /^(?!__)(?:-?\d|[\w/])[\w./@+-]{0,200}$/;
/** A mapping with this key passes for a job's keyword arguments. */
const KEYWORDS_MARK = '__kwarg__';

export const isHarmless = (text: string): boolean => HARMLESS.test(text) && !text.includes(STEM);

/** Only this much of a line is searched for what stands around a placeholder. */
const CONTEXT_LENGTH = 200;

/** This matches a string or None, as Python prints them in a list or dict. */
const PYTHON_LITERAL = /'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*"|\bNone\b/g;

interface Kept {
  readonly text: string;
  /**
   * This replaces a placeholder that is a whole scalar. It is the list or dict that was printed, or the string that a
   * serialising filter wrote as `text`.
   */
  readonly value?: Value;
  /** Whether the serialiser's quotes stand around the placeholder, and not in `text`. */
  readonly isInQuotes?: boolean;
  /** If the author has put escapes into the text, these placeholders stand for what it means between quotes. */
  readonly readings?: Readonly<Record<Quotes, string>>;
}

export class Quoting implements Placeholders {
  /** Says where protected text has a different meaning than in Salt. Each sentence lacks its subject, the file. */
  readonly warnings = new Set<string>();
  readonly #isUntrusted: ((text: string) => boolean) | undefined;
  readonly #kept: Kept[] = [];
  readonly #byText = new Map<string, string>();
  #isEscaping = false;

  /**
   * `isUntrusted` picks the texts to protect among those that could do harm. Without it every text gets a placeholder,
   * and `fillHarmless` must be called on the output.
   */
  constructor(isUntrusted?: (text: string) => boolean) {
    this.#isUntrusted = isUntrusted;
  }

  /** Jinja's `print` hook. */
  readonly print = (value: Value, text: string): string => {
    if (typeof value === 'string') return this.#needsPlaceholder(text) ? this.keep(text) : text;
    return this.protects(value) ? this.#newPlaceholder({ text, value }) : this.printTrusted(value, text);
  };

  protects(value: Value): boolean {
    if (isDict(value)) return [...value].some((pair) => this.protects(pair));
    if (isList(value)) return value.some((item) => this.protects(item));
    return (typeof value === 'string' || value instanceof Uint8Array) && (this.#isUntrusted?.(str(value)) ?? true);
  }

  printTrusted(value: Value, text: string): string {
    // YAML misreads Python's None and escapes. A list or dict with untrusted text arrives as data, so in a reactor file
    // one without does too. Otherwise the type of one field of an event would decide the value of another.
    const isMisread = (isList(value) || isDict(value)) && /None|\\/.test(text);
    if (!isMisread || this.#isUntrusted) return text;
    const strings = new Map(textsIn(value).map((each) => [repr(each), each]));
    return text.replace(PYTHON_LITERAL, (literal) => {
      if (literal === 'None') return this.#newPlaceholder({ text: literal, value: null });
      const string = literal.includes('\\') ? strings.get(literal) : undefined;
      return string === undefined ? literal : this.keepQuoted(string, literal);
    });
  }

  keep(text: string): string {
    const placeholder = this.#byText.get(text) ?? this.#newPlaceholder({ text });
    this.#byText.set(text, placeholder);
    return placeholder;
  }

  keepSerialised(value: string, text: string): string {
    return this.#newPlaceholder({ text, value });
  }

  keepQuoted(value: string, quoted: string): string {
    const quote = quoted.charAt(0);
    return quote + this.#newPlaceholder({ text: quoted.slice(1, -1), value, isInQuotes: true }) + quote;
  }

  keepEscapes(text: string): string {
    const reading = (quotes: Quotes): string => this.keep(unescaped(text, quotes));
    return this.#withReadings(text, reading);
  }

  replaceIn(placeholder: string, old: string, replacement: string): string {
    const replaced = (within: string, by: string): string => {
      const text = this.fill(within);
      const changed = text.split(old).join(by);
      return changed === text ? within : this.keep(changed);
    };
    const result = replaced(placeholder, replacement);
    if (result === placeholder) return placeholder;
    const { readings } = this.#keptAs(placeholder) ?? {};
    const reading = (quotes: Quotes): string =>
      replaced(readings?.[quotes] ?? placeholder, unescaped(replacement, quotes));
    return this.#withReadings(this.fill(result), reading);
  }

  noteEscaping(): void {
    this.#isEscaping = true;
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
    const read = this.#isEscaping ? this.#readEscapes(rendered) : rendered;
    const settled = read.replace(PLACEHOLDER, (placeholder, number: string, index: number) => {
      const kept = this.#kept[Number(number)];
      if (!kept || kept.isInQuotes || kept.value === null) return placeholder;
      const before = read.slice(Math.max(0, index - CONTEXT_LENGTH), index);
      const after = read.slice(index + placeholder.length, index + placeholder.length + CONTEXT_LENGTH);
      if (kept.value !== undefined) return isMeantAsText(before, after) ? this.keep(kept.text) : placeholder;
      const warning = warningOf(kept.text, before, after);
      if (warning !== undefined) this.warnings.add(warning);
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
    return this.#fillWhere(printed, ({ text, value }) => value !== null && isHarmless(text));
  }

  /** Replaces only the placeholders of None, and of strings that a serialising filter has quoted. */
  fillSerialised(printed: string): string {
    return this.#fillWhere(printed, isLiteral);
  }

  /**
   * Fills in the placeholders for people to read. Each text is put in quotes and on one line, so that line numbers
   * hold.
   */
  show(text: string): string {
    return this.#fillWhere(text, (kept) => isLiteral(kept) && !kept.text.includes('\n')).replace(PLACEHOLDER, (own) =>
      JSON.stringify(this.fill(own)),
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

  /** Gives the texts in parsed data that have no placeholder, apart from those that a placeholder gives too. */
  writtenIn(parsed: Value): Set<string> {
    const texts = textsIn(parsed);
    const written = new Set(texts.filter((text) => !text.includes(STEM)));
    for (const text of texts.filter((each) => each.includes(STEM))) {
      for (const restored of textsIn(this.restore(text))) written.delete(restored);
    }
    return written;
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
    return this.#keptAs(parsed)?.value;
  }

  #keptAs(placeholder: string): Kept | undefined {
    return this.#kept[Number(WHOLE.exec(placeholder)?.[1])];
  }

  #fillWhere(printed: string, applies: (kept: Kept) => boolean): string {
    if (this.#kept.length === 0) return printed;
    return printed.replace(PLACEHOLDER, (own, number: string) => {
      const kept = this.#kept[Number(number)];
      return kept && applies(kept) ? kept.text : own;
    });
  }

  /** Lets the escapes that the author has put into untrusted text mean what they do between the quotes around it. */
  #readEscapes(rendered: string): string {
    const found = quotesAround(rendered, STEM);
    return rendered.replace(PLACEHOLDER, (placeholder, number: string, index: number) => {
      const kept = this.#kept[Number(number)];
      if (!kept || kept.value !== undefined) return placeholder;
      const quotes = found?.get(index);
      if (quotes && kept.readings) return kept.readings[quotes];
      const differs = quotes ? unescaped(kept.text, quotes) !== kept.text : !found && kept.readings !== undefined;
      if (differs) this.warnings.add(NOT_UNESCAPED);
      return placeholder;
    });
  }

  #withReadings(text: string, reading: (quotes: Quotes) => string): string {
    const readings = { single: reading('single'), double: reading('double') };
    const literal = this.keep(text);
    if (readings.single === literal && readings.double === literal) return literal;
    this.noteEscaping();
    return this.#newPlaceholder({ text, readings });
  }

  #newPlaceholder(kept: Kept): string {
    const placeholder = `${STEM}${this.#kept.length}x`;
    this.#kept.push(kept);
    return placeholder;
  }

  #needsPlaceholder(text: string): boolean {
    return this.#isUntrusted === undefined || (!isHarmless(text) && this.#isUntrusted(text));
  }
}

const isLiteral = ({ value }: Kept): boolean => typeof value === 'string' || value === null;

/** A value is meant as text if it is printed between quotes, or as the first thing in a block scalar. */
function isMeantAsText(before: string, after: string): boolean {
  return /^['"]{2}$/.test(before.slice(-1) + after.charAt(0)) || startsBlock(before);
}

/** Gives a copy without the key `__kwarg__`, so that no mapping in it can pass for a job's keyword arguments. */
function asData(value: Value): Value {
  if (isList(value)) return Array.from(value, asData);
  if (!isDict(value)) return value;
  const copy: Dict = new Map(Array.from(value, ([key, item]) => [key, asData(item)]));
  copy.delete(KEYWORDS_MARK);
  return copy;
}
