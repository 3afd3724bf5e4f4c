// Timestamps, waits and deadlines, and the `Clock` that is passed to code whose tests must not sleep. A wait is capped
// at the longest that a Node timer allows, because a longer timer would fire at once.
import { setTimeout as delay } from 'node:timers/promises';

/** Node's timers take no longer time than this, and fire at once if they are given one. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;
let lastMicros = 0;
/** The text of the last second that was formatted, which most timestamps share with the one before. */
let written = { second: NaN, text: '' };

/**
 * Gives the microseconds since 1970. Each call gives more than the last, unless the clock was set back by over a
 * second.
 */
export function uniqueMicros(): number {
  const fine = Math.floor((performance.now() % 1) * 1000);
  const micros = Date.now() * 1000 + fine;
  const wasSetBack = micros < lastMicros - 1e6;
  lastMicros = wasSetBack ? micros : Math.max(lastMicros + 1, micros);
  return lastMicros;
}

/** Formats a time as Salt's `_stamp`, which is in UTC, with microseconds and no zone. */
export function stamp(micros = uniqueMicros()): string {
  const second = Math.floor(micros / 1e6);
  if (second !== written.second) written = { second, text: new Date(second * 1000).toISOString().slice(0, 19) };
  return `${written.text}.${String(micros % 1e6).padStart(6, '0')}`;
}

/** Waits for `ms`, or until `signal` is aborted. Never rejects. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await delay(Math.min(ms, LONGEST_TIMER_MS), undefined, { signal }).catch(() => undefined);
}

/** Gives a signal that is aborted after `ms`, or when `outer` is. Call `release` when it is no longer needed. */
export function deadline(ms: number, outer?: AbortSignal): { signal: AbortSignal; release: () => void } {
  const controller = new AbortController();
  const timer = setTimeout(release, Math.min(ms, LONGEST_TIMER_MS));
  function release(): void {
    clearTimeout(timer);
    outer?.removeEventListener('abort', release);
    controller.abort();
  }
  if (outer?.aborted) release();
  else outer?.addEventListener('abort', release);
  return { signal: controller.signal, release };
}

/** Waits for `work`, but for at most `ms`. */
export async function within(ms: number, work: Promise<unknown> | undefined): Promise<void> {
  const { signal, release } = deadline(ms);
  await Promise.race([work, pause(ms, signal)]).finally(release);
}

/** A source of time and timers. Tests and replays pass a `ManualClock`, so that they need not wait. */
export interface Clock {
  /** Gives the milliseconds since 1970. */
  now(): number;
  /** Calls `action` at `time`, and gives the function that cancels that. */
  at(time: number, action: () => unknown): () => void;
}
