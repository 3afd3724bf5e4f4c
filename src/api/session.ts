// Finds out who sent a request, from its address and its token.
import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import { getCookie } from 'hono/cookie';
import { NotLoggedInError } from '../auth/errors.ts';
import type { LoggedInUser, Logins } from '../auth/logins.ts';
import { HttpError } from './failures.ts';

export interface Env {
  Bindings: HttpBindings;
}

export const COOKIE = 'session_id';

export function addressOf({ env }: Context<Env>): string {
  return (env.incoming.socket.remoteAddress ?? '').replace(/^::ffff:(?=\d+\.)/, '');
}

/**
 * Says whether a page of another origin made the request. Only browsers send these headers, and only browsers add
 * cookies unasked.
 */
function isFromElsewhere({ req }: Context): boolean {
  const site = req.header('Sec-Fetch-Site');
  const origin = req.header('Origin');
  if (site !== undefined && site !== 'same-origin' && site !== 'none') return true;
  return site === undefined && origin !== undefined && origin !== new URL(req.url).origin;
}

/**
 * Gives the token from the header or the cookie. A browser also adds the cookie to requests that other sites make, and
 * even a GET can issue a job, so the cookie is refused in all of those.
 */
export function tokenOf(context: Context): string | undefined {
  const token = context.req.header('X-Auth-Token');
  if (token !== undefined) return token;
  const cookie = getCookie(context, COOKIE);
  if (cookie !== undefined && isFromElsewhere(context))
    throw new HttpError(403, 'A request from another origin needs its token in the header X-Auth-Token.');
  return cookie;
}

export async function userOfToken(logins: Logins, token: string | undefined): Promise<LoggedInUser> {
  if (!token) throw new NotLoggedInError('Log in first, and send the token in the header X-Auth-Token.');
  return logins.byToken(token);
}
