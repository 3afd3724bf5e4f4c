// Tells the server's errors apart, so that a caller can decide whether to try again.
import { ErrorCode, NatsError } from 'nats';
import { BrineError } from '../../data/errors/errors.ts';

/** The server answers with this status when nobody subscribes to the subject of a request. */
export const NO_RESPONDERS = 503;

/** These are JetStream's codes for a missing consumer, message or stream. */
const NOT_FOUND = [10014, 10037, 10059];
/** These are its codes for a conditional write that found the subject at another revision. */
const CONFLICT = [10071, 10164];
/** These are its codes for a message, or its headers, being larger than the stream takes. */
const TOO_LARGE = [10054, 10097];

/** Gives the error with which JetStream itself has answered. A time-out or a lost connection has none. */
export function apiErrorOf(error: unknown): NatsError['api_error'] {
  return error instanceof NatsError ? error.api_error : undefined;
}

const hasCode = (error: unknown, codes: readonly number[]): boolean => codes.includes(apiErrorOf(error)?.err_code ?? 0);

export const isNotFound = (error: unknown): boolean => hasCode(error, NOT_FOUND);
export const isConflict = (error: unknown): boolean => hasCode(error, CONFLICT);

/** Tells whether the stream got a message and did not store it, as opposed to giving no answer. */
export const isAnsweredFailure = (error: unknown): boolean => apiErrorOf(error) !== undefined;

/** Tells whether the bus would refuse a message however often it were sent. */
export function isFinalRefusal(error: unknown): boolean {
  if (!(error instanceof NatsError)) return false;
  if (error.code === String(ErrorCode.MaxPayloadExceeded)) return true;
  return hasCode(error, TOO_LARGE) || /^message too? large$/.test(error.message);
}

/** The server has refused a login. It never says why. */
export class RefusedError extends BrineError {
  override name = 'RefusedError';
}

/** The server's certificate is not the one that the minion's `master_finger` names. */
export class WrongFingerprintError extends BrineError {
  override name = 'WrongFingerprintError';
}

/** The server's certificate is neither the one that the minion has pinned, nor a successor of it. */
export class PinMismatchError extends BrineError {
  override name = 'PinMismatchError';
}
