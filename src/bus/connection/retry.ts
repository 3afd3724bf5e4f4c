import { deadline, pause } from '../../data/time/clock.ts';
import { BrineError, messageOf, UnreachableError } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import type { Event } from '../events/event.ts';
import type { EventLog } from '../events/event-log.ts';

const RETRY_MS = 200;
/** A step that keeps failing is logged at its third try, and then about once a minute. */
const FIRST_WARNING = 3;
const TRIES_PER_WARNING = 300;
/** Within the time for which the stream drops a repeated id. */
const PATIENCE_MS = 100_000;

/**
 * Repeats a step that is safe to repeat for as long as the bus fails it. Gives `undefined` if `signal` is aborted first.
 * Any other BrineError than an UnreachableError is a refusal that no repetition would change, and is passed on.
 */
export async function retryWhileUnreachable<T>(
  what: string,
  step: () => Promise<T>,
  log: Log,
  signal: AbortSignal,
): Promise<T | undefined> {
  for (let tries = 1; !signal.aborted; tries++) {
    try {
      return await step();
    } catch (error) {
      if (error instanceof BrineError && !(error instanceof UnreachableError)) throw error;
      if (tries % TRIES_PER_WARNING === FIRST_WARNING)
        log.warning(`${what} keeps failing (${messageOf(error)}). Trying on.`);
      await pause(RETRY_MS, signal);
    }
  }
  return undefined;
}

/** Stores an event that a job on the master sends, through a restart of the server or a cluster's election. */
export async function publishWithRetry(
  events: Pick<EventLog, 'publish'>,
  event: Event,
  log: Log,
  signal: AbortSignal,
): Promise<void> {
  const patience = deadline(PATIENCE_MS, signal);
  const seq = await retryWhileUnreachable(
    'Storing an event',
    () => events.publish(event),
    log,
    patience.signal,
  ).finally(patience.release);
  if (seq !== undefined) return;
  throw new UnreachableError(`Sending ${event.tag} was interrupted: the bus has not confirmed that it is stored.`);
}
