// Long work on the main thread is done in slices, between which the event loop serves everything else.
import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 10;

let lastInLine: Promise<void> = Promise.resolve();

/** Waits for a turn of the event loop that no other caller shares, so that the slices of many tasks never add up. */
export function ownTurn(): Promise<void> {
  lastInLine = lastInLine.then(() => setImmediate());
  return lastInLine;
}

/** The slices of one task. A loop says `if (slices.isDue) await slices.next()`. */
export class Slices {
  #start = performance.now();

  get isDue(): boolean {
    return performance.now() - this.#start > SLICE_MS;
  }

  async next(): Promise<void> {
    await ownTurn();
    this.#start = performance.now();
  }
}
