// The clock of tests and replays.
import type { Clock } from './clock.ts';

/** A clock that moves only when told to. */
export class ManualClock implements Clock {
  #now: number;
  /** The timers are sorted with the latest first, so that the next one to fire is at the end. */
  readonly #timers: { time: number; action: (() => unknown) | undefined }[] = [];

  constructor(now = 0) {
    this.#now = now;
  }

  now(): number {
    return this.#now;
  }

  at(time: number, action: () => unknown): () => void {
    const timer: { time: number; action: (() => unknown) | undefined } = { time, action };
    const index = this.#timers.findIndex((other) => other.time <= time);
    this.#timers.splice(index < 0 ? this.#timers.length : index, 0, timer);
    return () => {
      timer.action = undefined;
    };
  }

  /** Moves to `time`, calling and awaiting each action that falls due on the way. It never goes back. */
  async advanceTo(time: number): Promise<void> {
    for (;;) {
      const next = this.#timers.at(-1);
      if (!next || next.time > time) break;
      this.#timers.pop();
      this.#now = Math.max(this.#now, next.time);
      await next.action?.();
    }
    this.#now = Math.max(this.#now, time);
  }
}
