import { NatsError } from 'nats';

/** What JetStream itself has answered, as opposed to a time-out or a lost connection. */
export function apiErrorOf(error: unknown): NatsError['api_error'] {
  return error instanceof NatsError ? error.api_error : undefined;
}
