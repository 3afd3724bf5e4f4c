// What a stream's answer to a write says about trying again.
import { ErrorCode, NatsError } from 'nats';

/** The server's codes for a message, or its headers, being larger than the stream takes. */
const TOO_LARGE = [10054, 10097];

/** The bus would refuse this message however often it were sent. */
export function isFinalRefusal(error: unknown): boolean {
  if (!(error instanceof NatsError)) return false;
  if (error.code === String(ErrorCode.MaxPayloadExceeded)) return true;
  return TOO_LARGE.includes(error.api_error?.err_code ?? 0) || /^message too? large$/.test(error.message);
}

/** The stream got the message and did not store it, as opposed to giving no answer. */
export const isAnsweredFailure = (error: unknown): boolean =>
  error instanceof NatsError && error.api_error !== undefined;
