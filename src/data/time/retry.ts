// The one retry loop. Libraries such as p-retry do not fit, because they throw away the result of a step that succeeds
// just as the signal is aborted, and a caller must know of every event or job that was stored.
import { pause } from './clock.ts';

/** A wait that doubles each time that it is used, up to a limit. */
export class Backoff {
  readonly #firstMs: number;
  readonly #longestMs: number;
  #nextMs: number;

  constructor(firstMs: number, longestMs: number) {
    this.#firstMs = firstMs;
    this.#longestMs = longestMs;
    this.#nextMs = Math.min(firstMs, longestMs);
  }

  next(): number {
    const waitMs = this.#nextMs;
    this.#nextMs = Math.min(waitMs * 2, this.#longestMs);
    return waitMs;
  }

  reset(): void {
    this.#nextMs = Math.min(this.#firstMs, this.#longestMs);
  }
}

export interface RetryOptions<T> {
  /** How long to wait between two attempts. A function is asked anew after each failure. */
  readonly waitMs: number | (() => number);
  /** The most attempts to make. By default there is no limit. */
  readonly attempts?: number;
  /** Says whether a result ends the retries. By default every result does. */
  readonly until?: (result: T) => boolean;
  /** Says whether another attempt could overcome an error. By default every error is retried. */
  readonly isRetryable?: (error: unknown) => boolean;
  /** Is told of each error that will be retried. The first attempt has the number 1. */
  readonly onRetry?: (error: unknown, attempt: number, waitMs: number) => void;
  /** No further attempt begins once this is aborted. */
  readonly signal?: AbortSignal;
}

/**
 * Calls `step` until it succeeds. When the attempts are used up, the last one's result or error is passed on. The
 * answer is `undefined` if the signal is aborted first.
 */
export function retry<T>(step: () => Promise<T>, options: RetryOptions<T> & { signal?: never }): Promise<T>;
export function retry<T>(step: () => Promise<T>, options: RetryOptions<T>): Promise<T | undefined>;
export async function retry<T>(step: () => Promise<T>, options: RetryOptions<T>): Promise<T | undefined> {
  const { attempts = Infinity, until, isRetryable, onRetry, signal } = options;
  for (let attempt = 1; !signal?.aborted; attempt++) {
    const isLast = attempt >= attempts;
    let waitMs: number;
    try {
      const result = await step();
      if (isLast || !until || until(result)) return result;
      waitMs = nextWait(options);
    } catch (error) {
      if (isLast || (isRetryable && !isRetryable(error))) throw error;
      waitMs = nextWait(options);
      onRetry?.(error, attempt, waitMs);
    }
    await pause(waitMs, signal);
  }
  return undefined;
}

function nextWait({ waitMs }: Pick<RetryOptions<unknown>, 'waitMs'>): number {
  return typeof waitMs === 'number' ? waitMs : waitMs();
}
