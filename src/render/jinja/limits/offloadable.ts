// An operation without side effects is first tried on the main thread. If it is slow, it is interrupted, and runs again
// in a helper process.
import { mayHoldLong, TooSlowError } from '../../../data/time/watchdog.ts';
import { isDict, isList, Tuple } from '../../../data/values/value.ts';
import type { MaybePromise } from '../maybe-promise.ts';
import { type Item, TemplateObject } from '../objects.ts';
import { LIMITS } from './budget.ts';
import { withTimeLimit, withTimeLimitIfLarge } from './watchdog.ts';

/** After this long, a daemon gives the operation to a helper process. */
const OFFLOAD_AFTER_SECONDS = 0.2;

export interface OffloadableOperation {
  readonly name: string;
  readonly operands: unknown[];
  readonly onMainThread: () => MaybePromise<Item>;
  readonly inHelper: () => Promise<Item>;
  /**
   * Runs a slow operation whose operands cannot be copied. By default `onMainThread` runs, with the limit for one
   * operation.
   */
  readonly fallback?: () => MaybePromise<Item>;
}

/**
 * Tells whether the operands survive being copied to another process. A view or a pair from `groupby` would become a
 * plain list.
 */
function isCopyable(operands: unknown[]): boolean {
  const pending = [...operands];
  let room: number = LIMITS.items;
  for (const value of pending) {
    if (value instanceof TemplateObject) return false;
    if (!isList(value) && !isDict(value)) continue;
    if (isList(value) && value.constructor !== Array && value.constructor !== Tuple) return false;
    room -= isDict(value) ? value.size : value.length;
    if (room < 0) return false;
    for (const member of value.values()) {
      if (typeof member === 'object') pending.push(member);
    }
  }
  return true;
}

export function runOrOffload({
  name,
  operands,
  onMainThread,
  inHelper,
  fallback,
}: OffloadableOperation): MaybePromise<Item> {
  try {
    return withTimeLimitIfLarge(
      name,
      operands,
      onMainThread,
      mayHoldLong() ? LIMITS.operationSeconds : OFFLOAD_AFTER_SECONDS,
    );
  } catch (error) {
    if (!(error instanceof TooSlowError)) throw error;
  }
  if (isCopyable(operands)) return inHelper();
  return fallback ? fallback() : withTimeLimit(name, onMainThread);
}
