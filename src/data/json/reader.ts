// A JSON parser. JSON.parse cannot be used, because it reorders keys such as "443", reads 1.0 as 1 and rounds big
// integers.
import { BrineError } from '../errors/errors.ts';
import { type Dict, float, int, type Value } from '../values/value.ts';

export const MAX_JSON_DEPTH = 256;
/** Python has the same limit, because the time to convert an integer grows with the square of its digits. */
export const MAX_INT_DIGITS = 4300;

export class JsonError extends BrineError {
  override name = 'JsonError';
  readonly reason: string;
  readonly line: number;

  constructor(reason: string, text: string, offset: number) {
    let line = 1;
    let lineStart = 0;
    let lineEnd = text.indexOf('\n');
    while (lineEnd >= 0 && lineEnd < offset) {
      line++;
      lineStart = lineEnd + 1;
      lineEnd = text.indexOf('\n', lineStart);
    }
    super(`Invalid JSON at line ${line}, column ${offset - lineStart + 1}: ${reason}`);
    this.reason = reason;
    this.line = line;
  }
}

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN_LIST = 0x5b;
const CLOSE_LIST = 0x5d;
const OPEN_DICT = 0x7b;
const CLOSE_DICT = 0x7d;
const NUMBER = /-?(?:0|[1-9]\d*)(\.\d+)?([eE][-+]?\d+)?/y;
const WORDS: readonly (readonly [string, Value])[] = [
  ['true', true],
  ['false', false],
  ['null', null],
  ['NaN', NaN],
  ['Infinity', Infinity],
  ['-Infinity', -Infinity],
];

/** Reads one JSON text. `revive` may replace each dict, innermost first. */
export function readJson(text: string, revive?: (dict: Dict) => Value): Value {
  return new Reader(text, revive).document();
}

class Reader {
  readonly #text: string;
  readonly #revive: ((dict: Dict) => Value) | undefined;
  #at = 0;

  constructor(text: string, revive?: (dict: Dict) => Value) {
    this.#text = text;
    this.#revive = revive;
  }

  document(): Value {
    const value = this.#value(0);
    if (!Number.isNaN(this.#peek())) this.#fail('more text follows the value');
    return value;
  }

  #fail(reason: string): never {
    throw new JsonError(reason, this.#text, this.#at);
  }

  /** Skips white space, and gives the code of the next character, or NaN at the end of the text. */
  #peek(): number {
    let code = this.#text.charCodeAt(this.#at);
    while (code === 0x20 || code === 0x0a || code === 0x0d || code === 0x09) {
      this.#at++;
      code = this.#text.charCodeAt(this.#at);
    }
    return code;
  }

  #take(code: number): boolean {
    if (this.#peek() !== code) return false;
    this.#at++;
    return true;
  }

  #value(depth: number): Value {
    const code = this.#peek();
    if (code === QUOTE) return this.#string();
    if (code !== OPEN_DICT && code !== OPEN_LIST) return this.#wordOrNumber(code);
    if (depth >= MAX_JSON_DEPTH) this.#fail(`it is nested more than ${MAX_JSON_DEPTH} levels deep`);
    this.#at++;
    return code === OPEN_DICT ? this.#dict(depth + 1) : this.#list(depth + 1);
  }

  #dict(depth: number): Value {
    const dict: Dict = new Map();
    if (this.#take(CLOSE_DICT)) return dict;
    do {
      if (this.#peek() !== QUOTE) this.#fail('expected a key in double quotes');
      const key = this.#string();
      if (!this.#take(COLON)) this.#fail("expected ':'");
      dict.set(key, this.#value(depth));
    } while (this.#take(COMMA));
    if (!this.#take(CLOSE_DICT)) this.#fail("expected ',' or '}'");
    return this.#revive ? this.#revive(dict) : dict;
  }

  #list(depth: number): Value[] {
    const list: Value[] = [];
    if (this.#take(CLOSE_LIST)) return list;
    do {
      list.push(this.#value(depth));
    } while (this.#take(COMMA));
    if (!this.#take(CLOSE_LIST)) this.#fail("expected ',' or ']'");
    return list;
  }

  #string(): string {
    const text = this.#text;
    const start = this.#at;
    let end = start + 1;
    let escaped = false;
    let code = text.charCodeAt(end);
    while (code !== QUOTE) {
      if (code === BACKSLASH) {
        escaped = true;
        end++;
      } else if (!(code >= 0x20)) {
        // The test above is negated so that it also holds for NaN, which marks the end of the text.
        this.#fail(end < text.length ? 'a string holds a raw control character' : 'a string is not closed');
      }
      end++;
      code = text.charCodeAt(end);
    }
    const value = escaped ? this.#unescape(text.slice(start, end + 1)) : text.slice(start + 1, end);
    this.#at = end + 1;
    return value;
  }

  #unescape(quoted: string): string {
    try {
      return JSON.parse(quoted) as string;
    } catch {
      return this.#fail('a string holds an invalid escape');
    }
  }

  #wordOrNumber(first: number): Value {
    if (first < 0x30 || first > 0x39) {
      for (const [word, value] of WORDS) {
        if (!this.#text.startsWith(word, this.#at)) continue;
        this.#at += word.length;
        return value;
      }
    }
    NUMBER.lastIndex = this.#at;
    const [digits, fraction, exponent] = NUMBER.exec(this.#text) ?? this.#fail('expected a value');
    const isWhole = fraction === undefined && exponent === undefined;
    if (isWhole && digits.length > MAX_INT_DIGITS) this.#fail(`an integer has more than ${MAX_INT_DIGITS} digits`);
    this.#at += digits.length;
    if (!isWhole) return float(Number(digits));
    // Adding 0 turns -0 into 0: an int has no signed zero.
    return digits.length < 16 ? Number(digits) + 0 : int(BigInt(digits));
  }
}
