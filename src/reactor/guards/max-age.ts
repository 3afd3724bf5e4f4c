// The `max_age` guard: an event that is too old causes no job.
import { showAge, showDuration } from '../../data/time/duration.ts';
import type { Guard } from './guard.ts';

/**
 * Gives the reason for which an event of this age must not act, if there is one. `defaultMs` is the master's
 * `reactor_max_age`, and a limit of 0 is none. `excusedMs` is the time for which other guards may have held it on
 * purpose.
 */
export function staleness(guard: Guard | null, defaultMs: number, ageMs: number, excusedMs = 0): string | undefined {
  const limitMs = guard?.max_age ?? defaultMs;
  if (limitMs === 0 || ageMs <= limitMs + excusedMs) return undefined;
  return `The event is ${showAge(ageMs)} old, and max_age is ${showDuration(limitMs)}.`;
}
