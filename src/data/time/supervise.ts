// The owner of a daemon's main loop. A loop that fails is logged and started again, so none can end unseen.
import { messageOf } from '../errors/errors.ts';
import type { Log } from '../log.ts';
import { Backoff, retry } from './retry.ts';

const FIRST_RESTART_MS = 200;
const LONGEST_RESTART_MS = 30_000;

export interface Supervision {
  readonly log: Log;
  /** No loop is started once this is aborted. */
  readonly signal: AbortSignal;
}

/**
 * Runs `loop` until it returns or the signal is aborted, and never rejects. `name` is the subject of a sentence, such
 * as "The dispatcher". The loop must be safe to start again after a failure at any point.
 */
export async function supervise(name: string, loop: () => Promise<unknown>, owner: Supervision): Promise<void> {
  const { log, signal } = owner;
  const backoff = new Backoff(FIRST_RESTART_MS, LONGEST_RESTART_MS);
  async function runOnce(): Promise<void> {
    const began = performance.now();
    try {
      await loop();
    } finally {
      const ranWell = performance.now() - began > LONGEST_RESTART_MS;
      if (ranWell) backoff.reset();
    }
  }
  await retry(runOnce, {
    waitMs: () => backoff.next(),
    signal,
    onRetry(error, _, waitMs) {
      if (signal.aborted) return;
      log.error(`${name} has failed, and starts again in ${waitMs / 1000} s: ${messageOf(error)}`);
      if (error instanceof Error && error.stack) log.debug(error.stack);
    },
  });
}
