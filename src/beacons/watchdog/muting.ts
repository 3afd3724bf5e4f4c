// A polled folder shows a change up to one polling interval late. So `disable_during_state_run` must last that much
// longer for it, or a state run's own changes would set off the next run.
import type { BeaconContext } from '../engine/beacon.ts';

/** A state run mutes beacons for at least half a second, so no run falls between two samples. */
const SAMPLE_MS = 250;

export class Muting {
  readonly #context: BeaconContext;
  readonly #timer: NodeJS.Timeout;
  #lastPausedAt = -Infinity;

  constructor(context: BeaconContext) {
    this.#context = context;
    this.#timer = setInterval(() => {
      if (context.isPaused()) this.#lastPausedAt = context.now();
    }, SAMPLE_MS);
  }

  wasPausedWithin(seconds: number): boolean {
    return this.#context.now() - this.#lastPausedAt <= seconds;
  }

  close(): void {
    clearInterval(this.#timer);
  }
}
