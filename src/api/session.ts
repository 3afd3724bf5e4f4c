// Who is asking: the address and the token of a request.
import type { HttpBindings } from '@hono/node-server';
import type { Context } from 'hono';
import { getCookie } from 'hono/cookie';
import { HttpError } from './failures.ts';

export interface Env {
  Bindings: HttpBindings;
}

export const COOKIE = 'session_id';

export function addressOf({ env }: Context<Env>): string {
  return (env.incoming.socket.remoteAddress ?? '').replace(/^::ffff:(?=\d+\.)/, '');
}

/** Browsers say where a request comes from. Other clients say nothing, and have no cookies but their user's. */
function isFromElsewhere({ req }: Context): boolean {
  const [site, origin] = [req.header('Sec-Fetch-Site'), req.header('Origin')];
  if (site !== undefined && site !== 'same-origin' && site !== 'none') return true;
  return site === undefined && origin !== undefined && origin !== new URL(req.url).origin;
}

/** A browser adds the cookie to requests that other sites make. Even a GET issues jobs here, so none of those counts. */
export function tokenOf(context: Context): string | undefined {
  const token = context.req.header('X-Auth-Token');
  if (token !== undefined) return token;
  const cookie = getCookie(context, COOKIE);
  if (cookie !== undefined && isFromElsewhere(context))
    throw new HttpError(403, 'A request from another origin needs its token in the header X-Auth-Token.');
  return cookie;
}
