// Users write regular expressions in the syntax of Python's `re`. This file translates one to a RegExp with the same
// groups, and refuses by name what RegExp cannot express.
import { BrineError } from '../errors/errors.ts';
import { LimitedRegExp, unusablePatternError } from './limited-regexp.ts';

const SET_CLASSES: Record<string, { unicode: string; ascii: string }> = {
  d: { unicode: '\\p{Nd}', ascii: '0-9' },
  s: { unicode: '\\t-\\r\\x1c-\\x1f\\x85\\p{Z}', ascii: '\\t-\\r ' },
  w: { unicode: '\\p{L}\\p{N}_', ascii: 'A-Za-z0-9_' },
};
const CONTROLS: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/**
 * The size is limited because the engine parses a pattern in one step that cannot be interrupted. Unicode classes are
 * slowest.
 */
const MAX_TRANSLATED_LENGTH = 4_000_000;
const MAX_UNICODE_CLASSES = 2000;
const MAX_SPELLED_OUT = 500_000;
const MAX_NESTING = 100;

/**
 * `flags` holds Python's letters (`i`, `m`, `s`, `x`, `a`) and any of JavaScript's `g`, `y` and `d`. With `y` the
 * result acts as `re.match`, and keeps a `lastIndex`. One difference from Python is not refused: a reference to a group
 * that took no part in the match matches the empty text, where in Python it fails. A match that would block the event
 * loop for long throws a `TooSlowError`.
 */
export function pythonRegex(pattern: string, flags = ''): LimitedRegExp {
  try {
    const translation = new Translation(pattern, flags);
    const source = translation.run();
    if (source.split('\\p{').length > MAX_UNICODE_CLASSES) tooLarge();
    const engineFlags = `u${translation.ignoresCase ? 'i' : ''}${flags.replace(/[^gyd]/g, '')}`;
    return new LimitedRegExp(source, engineFlags, pattern);
  } catch (error) {
    throw unusablePatternError(pattern, error);
  }
}

/** Gives a test that acts as Python's `re.match`, which anchors the pattern at the start only. */
export function regexMatcher(pattern: string): (text: string) => boolean {
  const regex = pythonRegex(pattern, 'y');
  return (text) => {
    regex.lastIndex = 0;
    return regex.test(text);
  };
}

/** Escapes text as Python's `re.escape` does. */
export function escapeRegex(text: string): string {
  return text.replace(/[()[\]{}?*+\-|^$\\.&~# \t\n\r\v\f]/g, '\\$&');
}

const codePoint = (character: string): number => character.codePointAt(0) ?? 0;
const escaped = (character: string): string =>
  /\w/.test(character) ? character : `\\u{${codePoint(character).toString(16)}}`;

/**
 * A set with all letters or digits has hundreds of branches, and the engine multiplies the branches of sets that follow
 * each other, so `\W{3}\W{3}\W{3}` would take seconds to compile. Such a set is put in a look-ahead, which it does not
 * expand.
 */
function oneCharacterOf(set: string): string {
  return /\\p\{(L|Nd)\}/.test(set) ? `(?:(?=${set})[^])` : set;
}

function unsupported(feature: string): never {
  throw new BrineError(`Brine does not support ${feature}`);
}

function tooLarge(): never {
  throw new BrineError('it is too large');
}

class Translation {
  readonly ignoresCase: boolean;
  readonly #pattern: string;
  #position = 0;
  /** How many characters of ranges have been looked at for their other case. */
  #spelledOut = 0;
  #flags: string;
  /** The flags to return to as each open group closes. */
  readonly #outerFlags: string[] = [];

  constructor(pattern: string, flags: string) {
    this.#pattern = pattern;
    this.#flags = flags;
    this.#skipIgnored();
    while (this.#takeGlobalFlags()) this.#skipIgnored();
    this.ignoresCase = this.#has('i');
  }

  run(): string {
    let source = '';
    this.#skipIgnored();
    while (this.#position < this.#pattern.length) {
      source += this.#token();
      if (source.length > MAX_TRANSLATED_LENGTH) tooLarge();
      this.#skipIgnored();
    }
    return source;
  }

  #has(flag: string): boolean {
    return this.#flags.includes(flag);
  }

  #take(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.#position;
    const found = sticky.exec(this.#pattern);
    if (found) this.#position = sticky.lastIndex;
    return found;
  }

  #next(ifAtEnd: string): string {
    const found = this.#take(/./suy);
    if (!found) throw new BrineError(ifAtEnd);
    return found[0];
  }

  #takeGlobalFlags(): boolean {
    const letters = this.#take(/\(\?([aimsux]+)\)/y)?.[1];
    this.#flags += letters ?? '';
    return letters !== undefined;
  }

  #skipIgnored(): void {
    this.#take(this.#has('x') ? /(?:[ \t-\r]|#[^\n]*|\(\?#[^)]*\))*/y : /(?:\(\?#[^)]*\))*/y);
  }

  #token(): string {
    const repeat = this.#take(/([*+?]|\{(?:\d+|\d*,\d*)\})([?+]?)/y);
    if (repeat) return repeat[2] === '+' ? unsupported('possessive repeats') : repeat[0].replace('{,', '{0,');
    const character = this.#next('it ends too early');
    switch (character) {
      case '|':
        return '|';
      case '.':
        return this.#has('s') ? '[^]' : '[^\\n]';
      case '^':
        return this.#has('m') ? '(?<=^|\\n)' : '^';
      case '$':
        return this.#has('m') ? '(?=\\n|$)' : '(?=\\n?$)';
      case '(':
        return this.#openGroup();
      case ')':
        this.#flags = this.#outerFlags.pop() ?? this.#flags;
        return ')';
      case '[':
        return this.#set();
      case '\\':
        return this.#escape();
      default:
        return this.#literal(character);
    }
  }

  #openGroup(): string {
    const reference = this.#take(/\?P=([^)]+)\)/y);
    if (reference) return this.#backReference(`k<${reference[1]}>`);
    this.#outerFlags.push(this.#flags);
    if (this.#outerFlags.length > MAX_NESTING) throw new BrineError(`its groups nest more than ${MAX_NESTING} deep`);
    if (!this.#take(/\?/y)) return '(';
    const kind = this.#take(/[:=!]|<[=!]|P(<[^>]+>)/y);
    if (kind) return `(?${kind[1] ?? kind[0]}`;
    if (this.#take(/>/y)) unsupported('atomic groups');
    if (this.#take(/\(/y)) unsupported('conditional groups');
    const scoped = this.#take(/([aimsux]*)(?:-([imsx]+))?:/y);
    if (!scoped) throw new BrineError("'(?' starts no known kind of group; flags such as (?i) must come first");
    const [, on = '', off = ''] = scoped;
    if (off.includes('i') && this.ignoresCase) unsupported('(?-i:...) in a pattern that ignores case');
    const dropped = on.includes('u') ? `${off}a` : off;
    this.#flags = Array.from(this.#flags + on, (flag) => (dropped.includes(flag) ? '' : flag)).join('');
    return '(?:';
  }

  /** RegExp ignores case everywhere or nowhere, so inside `(?i:...)` both cases are spelt out. */
  get #spellsOutCase(): boolean {
    return this.#has('i') && !this.ignoresCase;
  }

  #backReference(group: string): string {
    return this.#spellsOutCase ? unsupported('references inside (?i:...)') : `(?:\\${group})`;
  }

  #literal(character: string): string {
    return this.#spellsOutCase ? `[${this.#range(character, character)}]` : escaped(character);
  }

  #range(low: string, high: string): string {
    let members = low === high ? escaped(low) : `${escaped(low)}-${escaped(high)}`;
    if (!this.#spellsOutCase) return members;
    this.#spelledOut += Math.max(0, Math.min(codePoint(high), 0x1ffff) - codePoint(low));
    if (this.#spelledOut > MAX_SPELLED_OUT) tooLarge();
    // No letter above U+1FFFF has another case.
    for (let code = codePoint(low); code <= Math.min(codePoint(high), 0x1ffff); code++) {
      const own = String.fromCodePoint(code);
      for (const other of [own.toLowerCase(), own.toUpperCase()]) {
        if (other !== own && other.length === own.length) members += escaped(other);
      }
    }
    return members;
  }

  #classMembers(letter: string): string {
    return SET_CLASSES[letter.toLowerCase()]?.[this.#has('a') ? 'ascii' : 'unicode'] ?? '';
  }

  #escape(): string {
    const letter = this.#take(/[AZbBdDsSwW]/y)?.[0];
    if (letter === undefined) {
      const group = this.#take(/(?![0-7]{3})[1-9]\d?/y);
      return group ? this.#backReference(group[0]) : this.#literal(this.#escapedCharacter());
    }
    const word = `[${this.#classMembers('w')}]`;
    if (letter === 'A') return '^';
    if (letter === 'Z') return '$';
    if (letter === 'b') return `(?:(?<=${word})(?!${word})|(?<!${word})(?=${word}))`;
    if (letter === 'B') return `(?:(?<=${word})(?=${word})|(?<!${word})(?!${word}))`;
    return oneCharacterOf(`[${/[DSW]/.test(letter) ? '^' : ''}${this.#classMembers(letter)}]`);
  }

  #escapedCharacter(): string {
    const hex = this.#take(/x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}/y);
    if (hex) return String.fromCodePoint(parseInt(hex[0].slice(1), 16));
    const octal = this.#take(/[0-7]{1,3}/y);
    if (octal) return String.fromCodePoint(parseInt(octal[0], 8));
    const character = this.#next('it ends with a backslash');
    if (character === 'N') unsupported('characters by name (\\N{...})');
    if (/[A-Za-z\d]/.test(character) && !CONTROLS[character]) throw new BrineError(`bad escape \\${character}`);
    return CONTROLS[character] ?? character;
  }

  #set(): string {
    const negated = this.#take(/\^/y) !== null;
    let members = '';
    const complements: string[] = [];
    // A `]` in first place is a member of the set, not its end.
    do {
      const letter = this.#take(/\\([dDsSwW])/y)?.[1];
      if (letter === undefined) {
        const low = this.#setCharacter();
        const high = this.#take(/-(?!\])/y) ? this.#setCharacter() : low;
        members += this.#range(low, high);
      } else if (this.#take(/-(?!\])/y)) {
        throw new BrineError(`a range cannot start at \\${letter}`);
      } else if (/[DSW]/.test(letter)) {
        complements.push(`[^${this.#classMembers(letter)}]`);
      } else {
        members += this.#classMembers(letter);
      }
    } while (!this.#take(/\]/y));
    if (complements.length === 0) return oneCharacterOf(`[${negated ? '^' : ''}${members}]`);
    // A look-ahead tries overlapping alternatives once; a plain alternation would retry them all.
    return `(?:(?${negated ? '!' : '='}[${members}]|${complements.join('|')})[^])`;
  }

  #setCharacter(): string {
    const character = this.#next("a '[' is never closed");
    return character === '\\' ? this.#escapedCharacter() : character;
  }
}
