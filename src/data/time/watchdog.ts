// Stops synchronous work that takes too long, such as a user's pattern. Node's `vm` module is used because nothing else
// can interrupt running code. It is not used as a sandbox.
import { createContext, Script } from 'node:vm';
import { BrineError } from '../errors/errors.ts';

/** What `interruptAfter` gives in place of the result of work that it stopped. */
export const INTERRUPTED = Symbol('interrupted');

/** How long one pattern or target may block the event loop. */
export const HOLD_LIMIT_MS = 500;
/** The limit in a command-line program, where no other work waits for the event loop. */
const LONG_HOLD_LIMIT_MS = 2000;
/**
 * A subject that has exceeded the limit is on probation, with this short limit, so that it cannot stall the daemon on
 * every text.
 */
const PROBATION_LIMIT_MS = 10;
/** A subject on probation gets this long for all its texts in one iteration of the event loop. */
const PROBATION_ITERATION_MS = 50;
const PROBATION_MS = 60_000;
const MAX_ON_PROBATION = 1000;
const TRIES_WHEN_STARVED = 8;

export class TooSlowError extends BrineError {
  override name = 'TooSlowError';
}

let runner: { script: Script; slot: { work?: () => unknown } } | undefined;
let watched = false;
let helper = false;
let holdLimitMs = HOLD_LIMIT_MS;
/** The milliseconds that each subject has taken in this iteration of the event loop. */
const spent = new Map<string, number>();
/** When each subject last exceeded its limit. */
const lastExceeded = new Map<string, number>();

/** Tells whether the running code is already under a time limit. */
export function isWatched(): boolean {
  return watched;
}

/** Turns all limits of this file off, in a helper process whose parent ends it when it takes too long. */
export function leaveWatchingToParent(): void {
  watched = true;
  helper = true;
}

/** Raises the time limit. Programs that are not daemons call this, because nothing else waits for their event loop. */
export function allowLongHolds(): void {
  holdLimitMs = LONG_HOLD_LIMIT_MS;
}

export function mayHoldLong(): boolean {
  return holdLimitMs === LONG_HOLD_LIMIT_MS;
}

export function isHelper(): boolean {
  return helper;
}

/**
 * Runs `work`, and stops it after `ms` without running its `finally` blocks. Inside other watched work only the outer
 * limit counts. Each use starts a thread, which takes about 0.3 ms, so callers skip it for work that is sure to be
 * quick.
 */
export function interruptAfter<T>(ms: number, work: () => T): T | typeof INTERRUPTED {
  return watched ? work() : interruptEvenIfWatched(ms, work);
}

function interruptEvenIfWatched<T>(ms: number, work: () => T): T | typeof INTERRUPTED {
  const wasWatched = watched;
  runner ??= { script: new Script('work()'), slot: createContext({}) };
  const { script, slot } = runner;
  slot.work = work;
  watched = true;
  try {
    return script.runInContext(slot, { timeout: Math.ceil(ms), displayErrors: false }) as T;
  } catch (error) {
    // The error of a time-out belongs to the other context, so it is no instance of our `Error`.
    if ((error as { code?: string }).code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return INTERRUPTED;
    throw error;
  } finally {
    watched = wasWatched;
    slot.work = undefined;
  }
}

/**
 * Acts as `interruptAfter` for work without side effects, also under an outer limit. A busy machine may give the work
 * little processor time or none, so it is tried again, with twice the time, until it has had its share.
 */
export function interruptFairly<T>(ms: number, work: () => T): T | typeof INTERRUPTED {
  // One short try proves little, because a virtual machine may count a pause of its own as processor time.
  let fairTriesLeft = ms <= PROBATION_LIMIT_MS ? 2 : 1;
  let allowed = ms;
  for (let tries = 0; tries < TRIES_WHEN_STARVED && fairTriesLeft > 0; tries++) {
    let result: T | typeof INTERRUPTED = INTERRUPTED;
    const before = process.cpuUsage();
    // The time can also run out between the work's end and the return, and the result is good then.
    interruptEvenIfWatched(allowed, () => {
      result = work();
    });
    if (result !== INTERRUPTED) return result;
    const { user, system } = process.cpuUsage(before);
    if ((user + system) / 1000 > ms / 4) fairTriesLeft--;
    else allowed *= 2;
  }
  return INTERRUPTED;
}

/**
 * Runs work under a time limit, for a caller that cannot wait for a helper process. The work must have no side effects.
 * All work for one `subject` shares one limit in each iteration of the event loop, and a `TooSlowError` is thrown
 * beyond it. `subject` begins the error's sentence, as in "The target 'web*'".
 */
export function runTimeLimited<T>(subject: string, work: () => T): T {
  if (watched) return work();
  const isOnProbation = performance.now() - (lastExceeded.get(subject) ?? -Infinity) < PROBATION_MS;
  const left = (isOnProbation ? PROBATION_ITERATION_MS : holdLimitMs) - (spent.get(subject) ?? 0);
  const allowed = isOnProbation ? PROBATION_LIMIT_MS : Math.max(left, PROBATION_LIMIT_MS);
  const run = left > 0 ? interruptFairly(allowed, () => timed(work)) : INTERRUPTED;
  if (run !== INTERRUPTED) {
    charge(subject, run.ms);
    return run.result;
  }
  if (isOnProbation) {
    charge(subject, allowed);
  } else {
    spent.delete(subject);
    if (lastExceeded.size >= MAX_ON_PROBATION) lastExceeded.clear();
    lastExceeded.set(subject, performance.now());
  }
  throw new TooSlowError(`${subject} takes more than the limit of ${holdLimitMs / 1000} s to match. Simplify it.`);
}

/**
 * Acts as `runTimeLimited`, for work of which one run is sure to be short. It starts no thread until the runs add up to
 * the limit.
 */
export function runTimeLimitedInSum<T>(subject: string, work: () => T): T {
  if (watched || (spent.get(subject) ?? 0) > holdLimitMs) return runTimeLimited(subject, work);
  const { result, ms } = timed(work);
  charge(subject, ms);
  return result;
}

function timed<T>(work: () => T): { result: T; ms: number } {
  const start = performance.now();
  const result = work();
  return { result, ms: performance.now() - start };
}

function charge(subject: string, ms: number): void {
  if (spent.size === 0) setImmediate(() => spent.clear());
  spent.set(subject, (spent.get(subject) ?? 0) + ms);
}
