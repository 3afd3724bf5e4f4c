// Matches the lines of a log against one pattern, in their order. A slow pattern delays only its own lines.
import { setImmediate } from 'node:timers/promises';
import { messageOf } from '../../data/errors/errors.ts';
import type { LimitedRegExp } from '../../data/patterns/limited-regexp.ts';
import { pythonRegex } from '../../data/patterns/regex.ts';
import { supervise } from '../../data/time/supervise.ts';
import { INTERRUPTED, interruptFairly, isHelper } from '../../data/time/watchdog.ts';
import { defineTask } from '../../system/offload/task.ts';
import type { BeaconContext } from '../engine/beacon.ts';

const LINE_LIMIT_MS = 1000;
/**
 * Once a line has passed the limit, the others of its batch get only this long, so that good lines are soon reached.
 */
const SHORT_LINE_LIMIT_MS = 10;
const LINES_PER_BATCH = 1000;
const MAX_WAITING_CHARACTERS = 16 * 1024 * 1024;
/** A line that is sure to take fewer steps of the regex engine than this is matched at once, on the main thread. */
const AT_ONCE_STEPS = 100_000;

function fits(regex: RegExp, line: string): boolean {
  regex.lastIndex = 0;
  return regex.test(line);
}

/** Says for each line whether it matches, or gives null if it took too long. It runs where it can be interrupted. */
const matchTask = defineTask('Matching the lines', (pattern: string, lines: string[]): (boolean | null)[] => {
  const regex = pythonRegex(pattern, 'y');
  if (!isHelper()) return lines.map((line) => fits(regex, line));
  let limit = LINE_LIMIT_MS;
  return lines.map((line) => {
    const verdict = interruptFairly(limit, () => fits(regex, line));
    if (verdict !== INTERRUPTED) return verdict;
    limit = SHORT_LINE_LIMIT_MS;
    return null;
  });
});

export class LineMatcher {
  readonly #name: string;
  readonly #pattern: string;
  readonly #regex: LimitedRegExp;
  readonly #onMatch: (line: string) => void;
  readonly #context: BeaconContext;
  readonly #waiting: string[] = [];
  #waitingCharacters = 0;
  #draining: Promise<void> | undefined;

  /** `name` stands for the pattern in reports. Throws if the pattern is not valid. */
  constructor(name: string, pattern: string, onMatch: (line: string) => void, context: BeaconContext) {
    this.#name = name;
    this.#pattern = pattern;
    this.#regex = pythonRegex(pattern, 'y');
    this.#onMatch = onMatch;
    this.#context = context;
  }

  add(line: string): void {
    if (!this.#draining && this.#regex.isBelow(AT_ONCE_STEPS, line.length)) {
      if (fits(this.#regex, line)) this.#onMatch(line);
      return;
    }
    if (this.#waitingCharacters > MAX_WAITING_CHARACTERS) {
      this.#context.report(`${this.#name}: its regex cannot keep up with the file, so lines are passed over`);
      return;
    }
    this.#waiting.push(line);
    this.#waitingCharacters += line.length + 1;
    this.#draining ??= supervise(`The log beacon's tag '${this.#name}'`, () => this.#drain(), this.#context);
  }

  async #drain(): Promise<void> {
    // Waiting one turn of the event loop lets the lines that were read together form one batch.
    await setImmediate();
    while (this.#waiting.length > 0 && !this.#context.signal.aborted) {
      const lines = this.#waiting.splice(0, LINES_PER_BATCH);
      for (const line of lines) this.#waitingCharacters -= line.length + 1;
      await this.#match(lines);
    }
    this.#draining = undefined;
  }

  async #match(lines: string[]): Promise<void> {
    const { signal } = this.#context;
    try {
      const verdicts = await matchTask({ signal }, this.#pattern, lines);
      if (verdicts.includes(null)) {
        const limit = `the limit of ${LINE_LIMIT_MS / 1000} s`;
        this.#context.report(`${this.#name}: its regex takes more than ${limit} on some lines, which are passed over`);
      }
      for (const [index, line] of lines.entries()) {
        if (verdicts[index]) this.#onMatch(line);
      }
    } catch (error) {
      if (!signal.aborted) this.#context.report(`${this.#name}: lines were passed over: ${messageOf(error)}`);
    }
  }
}
