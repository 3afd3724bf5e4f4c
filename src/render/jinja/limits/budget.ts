// The limits on a template's size and work. A template that exceeds one fails with an error that names it, and a long
// render yields to the event loop between its steps.
import { BrineError } from '../../../data/errors/errors.ts';
import { waitForOwnIteration } from '../../../data/time/slices.ts';
import type { TaskLimits } from '../../../system/offload/task.ts';

export const LIMITS = {
  /** Tags and brackets inside one another, in one file. */
  nesting: 100,
  /** Macros, recursive loops, blocks, imports and includes that are running at once. */
  calls: 200,
  /** Characters in a template, in its output or in one string. */
  text: 32 * 1024 * 1024,
  /** Items in one list or dict; also items at any depth, in a value that is printed, compared or handed on. */
  items: 2_000_000,
  /** Lists and dicts inside one another, in a value that is printed, compared or handed on. */
  valueDepth: 200,
  /** Numbers in a `range`, as in Jinja's sandbox. */
  range: 100_000,
  /** Bits in an integer. */
  bits: 65_536,
  /** Loop iterations and calls in one render. An operation on a large value counts as several. */
  steps: 10_000_000,
  /** Seconds of computing in one render. Waiting for functions and files is not counted. */
  seconds: 30,
  /**
   * Seconds in one filter or method that cannot move to a helper process. Nothing else in the process runs meanwhile.
   */
  operationSeconds: 2,
  /** The same limit in a daemon, whose other work must go on within a second. */
  daemonOperationSeconds: 0.9,
} as const;

export function checkTextSize(length: number): void {
  if (length > LIMITS.text)
    throw new BrineError(`The text would be longer than the limit of ${LIMITS.text} characters`);
}

export function checkItemCount(count: number): void {
  if (count > LIMITS.items) throw new BrineError(`The value would hold more than the limit of ${LIMITS.items} items`);
}

const STEPS_BETWEEN_CLOCK_READS = 16;
const SLICE_MS = 10;

/** Counts the work of one render, and decides when it must let the rest of the process run. */
export class Budget {
  #steps = 0;
  #nextClockRead = STEPS_BETWEEN_CLOCK_READS;
  #sliceStart = performance.now();
  #busyMs = 0;
  readonly #signal: AbortSignal | undefined;

  constructor(signal?: AbortSignal) {
    this.#signal = signal;
  }

  /** Counts an operation by the size of a value that it reads or makes. */
  charge(value: unknown): void {
    if (typeof value === 'string') {
      checkTextSize(value.length);
      this.#steps += value.length >> 12;
    } else if (Array.isArray(value) || value instanceof Map) {
      const count = value instanceof Map ? value.size : value.length;
      checkItemCount(count);
      this.#steps += count >> 7;
    }
  }

  /** Makes the next step read the clock, after an operation that may have been slow. */
  checkSoon(): void {
    this.#nextClockRead = 0;
  }

  /** Counts one step. If the render must yield to the event loop, it gives a promise that the caller must wait for. */
  step(): Promise<void> | undefined {
    this.#steps++;
    if (this.#steps < this.#nextClockRead) return undefined;
    this.#nextClockRead = this.#steps + STEPS_BETWEEN_CLOCK_READS;
    if (this.#steps > LIMITS.steps)
      throw new BrineError(`The template takes more than the limit of ${LIMITS.steps} steps`);
    return this.pauseIfDue();
  }

  /** Yields as `step` does, but counts no step. */
  pauseIfDue(): Promise<void> | undefined {
    if (performance.now() - this.#sliceStart < SLICE_MS) return undefined;
    this.#busyMs += performance.now() - this.#sliceStart;
    this.#checkTime();
    if (this.#signal?.aborted) throw new BrineError('The template was stopped before it was done');
    return this.wait(waitForOwnIteration());
  }

  /** Waits for a task in a helper process, which may use the computing time that the render has left. */
  async offload<T>(start: (limits: TaskLimits) => Promise<T>): Promise<T> {
    const began = performance.now();
    const seconds = Math.max(1, LIMITS.seconds - this.#busyMs / 1000);
    const result = await this.wait(start({ signal: this.#signal, seconds }));
    this.#busyMs += performance.now() - began;
    this.#checkTime();
    return result;
  }

  #checkTime(): void {
    if (this.#busyMs > LIMITS.seconds * 1000)
      throw new BrineError(`The template computes for more than the limit of ${LIMITS.seconds} seconds`);
  }

  /** Waits for a function or a file. That time does not count as computing. */
  async wait<T>(pending: Promise<T>): Promise<T> {
    const result = await pending;
    this.#sliceStart = performance.now();
    return result;
  }
}
