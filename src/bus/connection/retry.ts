// Repeats work on the bus through a restart of the server, or an election in a cluster.
import { BrineError, messageOf, UnreachableError } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { deadline } from '../../data/time/clock.ts';
import { retry } from '../../data/time/retry.ts';
import type { EventLog } from '../events/event-log.ts';
import type { Event } from '../events/event.ts';

const RETRY_MS = 200;
/** A step that keeps failing is logged at its third attempt, and then about once a minute. */
const FIRST_WARNING = 3;
const ATTEMPTS_PER_WARNING = 300;
/** Publishing is repeated only within the time for which the stream drops a repeated id. */
const PUBLISH_TIMEOUT_MS = 100_000;

/**
 * Repeats a step for as long as the bus fails it, so the step must be safe to repeat. Gives `undefined` if `signal` is
 * aborted first. A BrineError that is not an UnreachableError is a final refusal, and is passed on.
 */
export function retryWhileUnreachable<T>(
  what: string,
  step: () => Promise<T>,
  log: Log,
  signal: AbortSignal,
): Promise<T | undefined> {
  return retry(step, {
    waitMs: RETRY_MS,
    signal,
    isRetryable: (error) => !(error instanceof BrineError) || error instanceof UnreachableError,
    onRetry(error, attempt) {
      if (attempt % ATTEMPTS_PER_WARNING === FIRST_WARNING)
        log.warning(`${what} keeps failing (${messageOf(error)}). Trying on.`);
    },
  });
}

/** Stores an event that a job on the master sends, through a restart of the server or a cluster's election. */
export async function publishWithRetry(
  events: Pick<EventLog, 'publish'>,
  event: Event,
  log: Log,
  signal: AbortSignal,
): Promise<void> {
  const timeout = deadline(PUBLISH_TIMEOUT_MS, signal);
  const publishing = retryWhileUnreachable('Storing an event', () => events.publish(event), log, timeout.signal);
  const seq = await publishing.finally(timeout.release);
  if (seq !== undefined) return;
  throw new UnreachableError(`Sending ${event.tag} was interrupted: the bus has not confirmed that it is stored.`);
}
