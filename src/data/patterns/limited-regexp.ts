// A RegExp for a user's pattern, which never blocks the event loop for long. It estimates the worst case of each search
// from the pattern and the length of the text, and runs the search under a time limit unless it is sure to be short.
import { BrineError, messageOf } from '../errors/errors.ts';
import { isHelper, isWatched, runTimeLimited, runTimeLimitedInSum, TooSlowError } from '../time/watchdog.ts';
import { repr } from '../values/repr.ts';
import { compilesQuickly, mayCompileSlowly } from './regex-compile.ts';

/** The regular expression engine takes a few milliseconds for this many steps. */
const QUICK_STEPS = 2_000_000;
/** A search of at most this many steps is not timed, because reading the clock would cost more. */
const TRIVIAL_STEPS = 2000;
const SHOWN_CHARACTERS = 200;

/** A pattern can match a text of length n in at most `factor * (n + 1) ** degree` ways. */
interface Ways {
  readonly factor: number;
  readonly degree: number;
}

interface Cost {
  /** The words that name the pattern at the start of an error message. */
  readonly subject: string;
  readonly steps: Ways;
  /** While this is true, the pattern runs only in a helper process. A trial compilation clears it. */
  mayCompileSlowly: boolean;
}

const ONE_WAY: Ways = { factor: 1, degree: 0 };
const ANY_LENGTH: Ways = { factor: 1, degree: 1 };
const EXPONENTIAL: Ways = { factor: Infinity, degree: 0 };

/**
 * Matches one token of a translated pattern: a set with or without its look-ahead, an escape, the start of a group, a
 * repeat, or one character.
 */
const TOKEN =
  /\(\?:\(\?=\[[^\]]*\]\)\[\^\]\)|\[[^\]]*\]|\\[up]\{[^}]*\}|\\.|\((?:\?(?:<?[=!]|:|<[^>]*>))?|(?:[*+?]|\{[\d,]*\})\??|./gs;

const inSequence = (a: Ways, b: Ways): Ways => ({ factor: a.factor * b.factor, degree: a.degree + b.degree });
const asChoice = (a: Ways, b: Ways): Ways => ({ factor: a.factor + b.factor, degree: Math.max(a.degree, b.degree) });

function repeated(body: Ways, repeat: string): Ways {
  if (repeat.startsWith('?')) return asChoice(body, ONE_WAY);
  // A repeat that must be made thousands of times is slow even on an empty text.
  if (/\d{3}/.test(repeat)) return EXPONENTIAL;
  const least = Number(/\d+/.exec(repeat)?.[0] ?? 1);
  return body.factor === 1 && body.degree === 0 ? { factor: Math.max(least, 1), degree: 1 } : EXPONENTIAL;
}

/** Reads tokens up to the end of the open group. A look-around counts as a group, which can only overestimate. */
function waysOfGroup(tokens: Iterator<string, undefined>): Ways {
  let earlierChoices: Ways = { factor: 0, degree: 0 };
  let sequence = ONE_WAY;
  let last = ONE_WAY;
  for (;;) {
    const token = tokens.next().value;
    if (token === undefined || token === ')') break;
    if (/^[*+?{]/.test(token)) {
      last = repeated(last, token);
      continue;
    }
    sequence = inSequence(sequence, last);
    last = ONE_WAY;
    if (token === '|') {
      earlierChoices = asChoice(earlierChoices, sequence);
      sequence = ONE_WAY;
    } else if (token.startsWith('(') && !token.endsWith(')')) {
      last = waysOfGroup(tokens);
    } else if (/^\\[1-9k]/.test(token)) {
      last = ANY_LENGTH;
    }
  }
  return asChoice(earlierChoices, inSequence(sequence, last));
}

function shown(pattern: string): string {
  return repr(pattern.length > SHOWN_CHARACTERS ? `${pattern.slice(0, SHOWN_CHARACTERS)}...` : pattern);
}

/** Gives the error for a pattern that the translation or the engine refuses. */
export function unusablePatternError(pattern: string, error: unknown): BrineError {
  // The engine's message quotes the translation, which the user never wrote.
  let reason = messageOf(error);
  if (error instanceof SyntaxError) reason = reason.slice(reason.lastIndexOf(': ') + 2).toLowerCase();
  if (error instanceof RangeError && reason.includes('call stack')) reason = 'it needs too much memory for this text';
  return new BrineError(`The regular expression ${shown(pattern)} cannot be used: ${reason}`);
}

/**
 * Only `exec` needs the limit, because `test`, `search`, `matchAll` and `replace` call it. Make one with `pythonRegex`.
 */
export class LimitedRegExp extends RegExp {
  /** The pattern as the user wrote it. */
  readonly #written: string;
  #cost: Cost | undefined;

  /** `matchAll` and `split` call this with the expression that they copy. */
  constructor(source: string | LimitedRegExp, flags: string, written = '') {
    super(source, flags);
    this.#written = typeof source === 'string' ? written : source.#written;
    if (typeof source !== 'string' && source.sticky === this.sticky) this.#cost = source.#cost;
  }

  /**
   * Tells whether the pattern is known to compile quickly, and to search a text of that length in at most `steps`
   * steps.
   */
  isBelow(steps: number, length: number): boolean {
    return !this.#estimate().mayCompileSlowly && this.#stepsFor(length) <= steps;
  }

  /**
   * Runs `work` under one time limit for all its searches. It must have no side effects, and search no text over
   * `length`.
   */
  limit<T>(length: number, work: () => T): T {
    if (!isHelper()) this.#checkCompiling();
    return this.#stepsFor(length) <= QUICK_STEPS ? work() : runTimeLimited(this.#estimate().subject, work);
  }

  override exec(text: string): RegExpExecArray | null {
    if (isHelper()) return this.#search(text);
    this.#checkCompiling();
    const steps = isWatched() ? 0 : this.#stepsFor(text.length);
    if (steps <= TRIVIAL_STEPS) return this.#search(text);
    const { lastIndex } = this;
    const limit = steps <= QUICK_STEPS ? runTimeLimitedInSum : runTimeLimited;
    return limit(this.#estimate().subject, () => {
      this.lastIndex = lastIndex;
      return this.#search(text);
    });
  }

  /** Gives the most steps that one search of a text of that length can take. */
  #stepsFor(length: number): number {
    const { factor, degree } = this.#estimate().steps;
    return factor * (length + 1) ** degree;
  }

  #checkCompiling(): void {
    const cost = this.#estimate();
    if (!cost.mayCompileSlowly) return;
    if (!compilesQuickly(this.source, this.flags))
      throw new TooSlowError(`${cost.subject} takes too long to compile. Give it fewer optional parts.`);
    cost.mayCompileSlowly = false;
  }

  /** The engine compiles at the first search, so only then does it refuse a pattern as too large. */
  #search(text: string): RegExpExecArray | null {
    try {
      return super.exec(text);
    } catch (error) {
      throw unusablePatternError(this.#written, error);
    }
  }

  #estimate(): Cost {
    if (this.#cost) return this.#cost;
    const tokens = this.source.match(TOKEN) ?? [];
    // The engine never backtracks into a simple repeat at the very end, because nothing after it can fail.
    const decisive = tokens.at(-1) === '*' && tokens.at(-2) !== ')' ? tokens.slice(0, -1) : tokens;
    const starts = { factor: tokens.length, degree: this.sticky ? 0 : 1 };
    const steps = inSequence(waysOfGroup(decisive.values()), starts);
    this.#cost = {
      subject: `The regular expression ${shown(this.#written)}`,
      steps,
      mayCompileSlowly: mayCompileSlowly(tokens),
    };
    return this.#cost;
  }
}
