import { NatsError } from 'nats';
import { BrineError } from '../../data/errors/errors.ts';

export { UnreachableError } from '../../data/errors/errors.ts';

const apiCode = (error: unknown): number | undefined =>
  error instanceof NatsError ? error.api_error?.err_code : undefined;

/** No such consumer, message or stream. */
export const isNotFound = (error: unknown): boolean => [10014, 10037, 10059].includes(apiCode(error) ?? 0);

/** A conditional write found the subject at another revision. */
export const isConflict = (error: unknown): boolean => [10071, 10164].includes(apiCode(error) ?? 0);

/** The server did not let the key in. It never says why. */
export class RefusedError extends BrineError {
  override name = 'RefusedError';
}
