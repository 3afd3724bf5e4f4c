// The owner of a daemon's main loop. A loop that fails is logged and started again, so none can end unseen.
import { pause } from './clock.ts';
import { messageOf } from '../errors/errors.ts';
import type { Log } from '../log.ts';

const FIRST_RESTART_MS = 200;
const LONGEST_RESTART_MS = 30_000;

export interface Supervision {
  readonly log: Log;
  /** No loop is started once this is aborted. */
  readonly signal: AbortSignal;
}

/**
 * Runs `loop` until it returns or the signal is aborted, and never rejects. `name` is the subject of a sentence, such as
 * "The dispatcher". The loop must be safe to start again after a failure at any point.
 */
export async function supervise(name: string, loop: () => Promise<unknown>, owner: Supervision): Promise<void> {
  const { log, signal } = owner;
  let waitMs = FIRST_RESTART_MS;
  while (!signal.aborted) {
    const began = performance.now();
    try {
      await loop();
      return;
    } catch (error) {
      if (signal.aborted) return;
      const ranWell = performance.now() - began > LONGEST_RESTART_MS;
      if (ranWell) waitMs = FIRST_RESTART_MS;
      log.error(`${name} has failed, and starts again in ${waitMs / 1000} s: ${messageOf(error)}`);
      if (error instanceof Error && error.stack) log.debug(error.stack);
    }
    await pause(waitMs, signal);
    waitMs = Math.min(waitMs * 2, LONGEST_RESTART_MS);
  }
}
