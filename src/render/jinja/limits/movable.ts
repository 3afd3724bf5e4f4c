// An operation that only computes from its operands is tried on the main thread, and runs again in a helper process if
// it is slow.
import { isDict, isList, Tuple } from '../../../data/values/value.ts';
import { mayHoldLong, TooSlowError } from '../../../data/time/watchdog.ts';
import { LIMITS } from './budget.ts';
import type { Maybe } from '../maybe.ts';
import { type Item, TemplateObject } from '../objects.ts';
import { watched, watchedIfLarge } from './watchdog.ts';

/** After this long, a daemon moves the operation. */
const MOVE_AFTER_SECONDS = 0.2;

export interface Movable {
  readonly name: string;
  readonly operands: unknown[];
  readonly here: () => Maybe<Item>;
  readonly inHelper: () => Promise<Item>;
  /** Runs it when it is slow and cannot move. By default that is `here`, with the limit for one operation. */
  readonly stay?: () => Maybe<Item>;
}

/** Whether a copy would behave the same. That of a view, or of a pair from `groupby`, would be a plain list. */
function isCopyable(operands: unknown[]): boolean {
  const pending = [...operands];
  let room: number = LIMITS.items;
  for (const value of pending) {
    if (value instanceof TemplateObject) return false;
    if (!isList(value) && !isDict(value)) continue;
    if (isList(value) && value.constructor !== Array && value.constructor !== Tuple) return false;
    room -= isDict(value) ? value.size : value.length;
    if (room < 0) return false;
    for (const member of value.values()) if (typeof member === 'object') pending.push(member);
  }
  return true;
}

export function runMovable({ name, operands, here, inHelper, stay }: Movable): Maybe<Item> {
  try {
    return watchedIfLarge(name, operands, here, mayHoldLong() ? LIMITS.operationSeconds : MOVE_AFTER_SECONDS);
  } catch (error) {
    if (!(error instanceof TooSlowError)) throw error;
  }
  if (isCopyable(operands)) return inHelper();
  return stay ? stay() : watched(name, here);
}
