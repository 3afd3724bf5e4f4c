// Long work on the main thread is done in slices, between which the event loop serves everything else.
import { Mutex } from 'async-mutex';
import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 10;

const yielding = new Mutex();

/**
 * Waits for an iteration of the event loop that no other caller shares, so that the slices of many tasks never add up.
 */
export function waitForOwnIteration(): Promise<void> {
  return yielding.runExclusive(() => setImmediate());
}

/** Divides one task into slices of time. The task's loop says `if (slicer.isDue) await slicer.next()`. */
export class TimeSlicer {
  #start = performance.now();

  get isDue(): boolean {
    return performance.now() - this.#start > SLICE_MS;
  }

  async next(): Promise<void> {
    await waitForOwnIteration();
    this.#start = performance.now();
  }
}
