// Puts a time limit on a single operation of a template, such as a filter, which cannot yield to the event loop.
import { interruptAfter, INTERRUPTED, isWatched, mayHoldLong, TooSlowError } from '../../../data/time/watchdog.ts';
import { LIMITS } from './budget.ts';

const LONG_TEXT = 10_000;
const MANY_ITEMS = 500;

/**
 * Runs `work`, and throws a `TooSlowError` at the limit. Each use starts a thread, so small operations should not use
 * it.
 */
export function withTimeLimit<T>(
  name: string,
  work: () => T,
  seconds: number = mayHoldLong() ? LIMITS.operationSeconds : LIMITS.daemonOperationSeconds,
): T {
  const result = interruptAfter(seconds * 1000, work);
  if (result !== INTERRUPTED) return result;
  throw new TooSlowError(
    `'${name}' computes for more than the limit of ${seconds} seconds at once. ` +
      'Give it smaller parts in a loop, or do the work in an execution module',
  );
}

/** Tells whether the operands are large. It looks at no more than `MANY_ITEMS` members, at any depth. */
function isLarge(operands: unknown[]): boolean {
  let room = MANY_ITEMS;
  function exceeds(value: unknown): boolean {
    if (typeof value === 'string') {
      room -= (value.length * MANY_ITEMS) / LONG_TEXT;
      return room < 0;
    }
    if (!Array.isArray(value) && !(value instanceof Map)) return false;
    room -= value instanceof Map ? value.size : value.length;
    if (room < 0) return true;
    for (const member of value.values()) {
      if (exceeds(member)) return true;
    }
    return false;
  }
  return operands.some(exceeds);
}

/** Limits an operation's time only if its operands are large enough for quadratic time to matter. */
export function withTimeLimitIfLarge<T>(name: string, operands: unknown[], work: () => T, seconds?: number): T {
  return !isWatched() && isLarge(operands) ? withTimeLimit(name, work, seconds) : work();
}
