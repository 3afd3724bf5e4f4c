// The ways in which a login fails. Each front end words them in its own protocol, as salt-api does with HTTP statuses.
import { BrineError } from '../data/errors/errors.ts';

/** The caller has not proved who they are: the password, token or signature is missing, wrong or expired. */
export class NotLoggedInError extends BrineError {
  override name = 'NotLoggedInError';
}

/** The caller has failed to log in too often, and no password of theirs is checked for the next `waitSeconds`. */
export class TooManyAttemptsError extends BrineError {
  override name = 'TooManyAttemptsError';
  readonly waitSeconds: number;

  constructor(waitSeconds: number) {
    super(`Too many failed logins. Try again in ${waitSeconds} s.`);
    this.waitSeconds = waitSeconds;
  }
}
