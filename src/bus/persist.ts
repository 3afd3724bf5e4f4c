import { pause } from '../data/clock.ts';
import { BrineError, messageOf, UnreachableError } from '../data/errors.ts';
import type { Log } from '../data/log.ts';

const RETRY_MS = 200;

/**
 * Repeats a step that is safe to repeat for as long as the bus fails it. Gives `undefined` if `signal` is aborted first.
 * Any other BrineError than an UnreachableError is a refusal that no repetition would change, and is passed on.
 */
export async function persist<T>(
  what: string,
  step: () => Promise<T>,
  log: Log,
  signal: AbortSignal,
): Promise<T | undefined> {
  for (let tries = 1; !signal.aborted; tries++) {
    try {
      return await step();
    } catch (error) {
      if (error instanceof BrineError && !(error instanceof UnreachableError)) throw error;
      if (tries === 3) log.warning(`${what} keeps failing (${messageOf(error)}). Trying on.`);
      await pause(RETRY_MS, signal);
    }
  }
  return undefined;
}
