// A clock for waits and windows, which keep their length when the machine's clock is set forward or back.
import { type Clock, LONGEST_TIMER_MS } from './clock.ts';

/**
 * Gives a clock that starts at the machine's time, and from then on only counts the time that passes. No action is
 * called once `signal` is aborted, and its timers keep no process alive. `onFailure` is told of an action that throws
 * or rejects.
 */
export function steadyClock(signal: AbortSignal, onFailure: (error: unknown) => void): Clock {
  const origin = Date.now() - performance.now();
  const now = (): number => Math.round(origin + performance.now());
  return {
    now,
    at(time, action) {
      let timer: NodeJS.Timeout;
      function arm(): void {
        timer = setTimeout(ring, Math.max(0, Math.min(time - now(), LONGEST_TIMER_MS))).unref();
      }
      function ring(): void {
        if (signal.aborted) return;
        if (now() < time) arm();
        else Promise.resolve().then(action).catch(onFailure);
      }
      arm();
      return () => clearTimeout(timer);
    },
  };
}

/** A clock and its distance from the machine's clock. Times that are stored or shown are by the machine's clock. */
export interface Timekeeping {
  readonly clock: Clock;
  /** How many milliseconds the machine's clock is ahead of `clock`. By default the two agree. */
  readonly drift?: () => number;
}

export const driftOf = ({ drift }: Pick<Timekeeping, 'drift'>): number => drift?.() ?? 0;
