// Maps errors to the HTTP statuses and headers that clients see.
import { NotLoggedInError, TooManyAttemptsError } from '../auth/errors.ts';
import { BrineError, UnreachableError } from '../data/errors/errors.ts';

export type Status = 400 | 401 | 403 | 404 | 406 | 413 | 429 | 500 | 503;

export class HttpError extends BrineError {
  override name = 'HttpError';
  readonly status: Status;
  readonly headers: Record<string, string>;

  constructor(status: Status, message: string, headers: Record<string, string> = {}) {
    super(message);
    this.status = status;
    this.headers = headers;
  }
}

/**
 * Salt answers 401 for missing rights too. The absence of WWW-Authenticate tells a client that a new login would not
 * help.
 */
export const notAllowed = (user: string, what: string): HttpError =>
  new HttpError(401, `external_auth does not allow ${user} to ${what}.`);

/** Gives `undefined` for a fault of Brine's own, whose message is not for the client. */
export function asHttpError(error: unknown): HttpError | undefined {
  if (error instanceof HttpError) return error;
  if (error instanceof NotLoggedInError) return new HttpError(401, error.message, { 'WWW-Authenticate': 'Session' });
  if (error instanceof TooManyAttemptsError)
    return new HttpError(429, error.message, { 'Retry-After': `${error.waitSeconds}` });
  if (error instanceof UnreachableError || (error instanceof Error && error.name === 'NatsError'))
    return new HttpError(503, 'The master cannot be reached. Try again.', { 'Retry-After': '5' });
  if (error instanceof BrineError) return new HttpError(400, error.message);
  return undefined;
}
