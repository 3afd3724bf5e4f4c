import { createContext, Script } from 'node:vm';
import { BrineError } from '../../data/errors.ts';
import { LIMITS } from './limits.ts';

const LONG_TEXT = 10_000;
const MANY_ITEMS = 500;

let runner: { script: Script; slot: { work?: () => unknown } } | undefined;
let watching = false;

/**
 * Runs one operation that cannot pause, such as a regular expression, and stops it at the limit. Only `vm` can
 * interrupt running code; it isolates nothing here. Each use starts a thread, so small operations go without.
 */
export function watched<T>(name: string, work: () => T): T {
  if (watching) return work();
  runner ??= { script: new Script('work()'), slot: createContext({}) };
  const { script, slot } = runner;
  slot.work = work;
  watching = true;
  try {
    return script.runInContext(slot, { timeout: LIMITS.operationSeconds * 1000, displayErrors: false }) as T;
  } catch (error) {
    // The error of a time-out belongs to the other context, so it is no instance of our `Error`.
    if ((error as { code?: string }).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    throw new BrineError(`'${name}' computes for more than the limit of ${LIMITS.operationSeconds} seconds at once`);
  } finally {
    watching = false;
    slot.work = undefined;
  }
}

/** Looks at no more than `MANY_ITEMS` members, at any depth. */
function isLarge(operands: unknown[]): boolean {
  let room = MANY_ITEMS;
  function exceeds(value: unknown): boolean {
    if (typeof value === 'string') return (room -= (value.length * MANY_ITEMS) / LONG_TEXT) < 0;
    if (!Array.isArray(value) && !(value instanceof Map)) return false;
    room -= value instanceof Map ? value.size : value.length;
    if (room < 0) return true;
    for (const member of value.values()) if (exceeds(member)) return true;
    return false;
  }
  return operands.some(exceeds);
}

/** Watches an operation only if its operands are large enough for quadratic time to matter. */
export function watchedIfLarge<T>(name: string, operands: unknown[], work: () => T): T {
  return !watching && isLarge(operands) ? watched(name, work) : work();
}
