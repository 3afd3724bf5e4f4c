// POST /hook/... turns a request into an event. The response is sent only once the event is stored.
import type { Context } from 'hono';
import { createHmac } from 'node:crypto';
import { NotLoggedInError } from '../auth/errors.ts';
import type { Logins } from '../auth/logins.ts';
import { isSameSecret } from '../auth/passwords.ts';
import type { EventLog } from '../bus/events/event-log.ts';
import { createEvent } from '../bus/events/event.ts';
import type { KeyValueStore } from '../bus/kv/store.ts';
import type { ApiSettings } from '../config/api.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { type Dict, dict, isTruthy } from '../data/values/value.ts';
import { answer, readBody } from './formats.ts';
import { COOKIE, tokenOf, userOfToken } from './session.ts';

export interface HookParts {
  readonly settings: ApiSettings;
  readonly logins: Logins;
  readonly events: EventLog;
  /** The ids of the deliveries that have fired an event, so that a repeated delivery fires none. */
  readonly deliveries: KeyValueStore;
  /**
   * The key from which event ids are derived. All masters share it. Minions must not know it, or one could use an id
   * first and have the real event dropped as a duplicate.
   */
  readonly idKey: string;
}

const SIGNATURES = { sha256: 'X-Hub-Signature-256', sha1: 'X-Hub-Signature' };
const DELIVERY_IDS = ['X-GitHub-Delivery', 'X-Gitea-Delivery', 'Idempotency-Key'];

export const trimSlashes = (path: string): string => path.split('/').filter(Boolean).join('/');

/**
 * Gives the headers, capitalised as CherryPy does it. The token is left out, since whoever reads events could use it.
 */
function headersOf({ req }: Context, address: string): Dict {
  const shown = Object.entries({ ...req.header(), 'remote-addr': address })
    .filter(([name, value]) => name !== 'x-auth-token' && !(name === 'cookie' && value.includes(`${COOKIE}=`)))
    .map(([name, value]) => [name.replace(/(?<![a-z])[a-z]/g, (letter) => letter.toUpperCase()), value] as const);
  return new Map(shown);
}

export function webhooks(parts: HookParts): (context: Context, path: string, address: string) => Promise<Response> {
  const { settings, logins, events, deliveries, idKey } = parts;
  const secrets = Array.from(settings.webhook_secrets, ([path, secret]) => ({
    fits: globMatcher(trimSlashes(path)),
    secret,
  }));

  /** Throws unless the request may fire an event. Gives the user's name if a token was what admitted it. */
  async function admit(context: Context, path: string): Promise<string | undefined> {
    const secret = secrets.find(({ fits }) => fits(path))?.secret;
    if (secret === undefined && settings.webhook_disable_auth) return undefined;
    for (const [hash, header] of Object.entries(SIGNATURES)) {
      const signature = context.req.header(header);
      if (secret === undefined || signature === undefined) continue;
      const body = new Uint8Array(await context.req.arrayBuffer());
      if (isSameSecret(signature, `${hash}=${createHmac(hash, secret).update(body).digest('hex')}`)) return undefined;
      throw new NotLoggedInError(`${header} is not the signature of this body with this path's secret.`);
    }
    const user = await userOfToken(logins, tokenOf(context));
    return user.name;
  }

  return async (context, given, address) => {
    const path = trimSlashes(given);
    const user = await admit(context, path);
    const { text, value } = await readBody(context);
    const delivery = DELIVERY_IDS.map((name) => context.req.header(name)).find(Boolean);
    // The event's id is derived from the delivery's. A repeat that arrives before the delivery is recorded is therefore
    // still dropped as a duplicate, by the stream or by the reactor.
    const id =
      delivery &&
      createHmac('sha256', idKey)
        .update(JSON.stringify([path, delivery]))
        .digest('base64url');
    if (id && (await deliveries.get(id)).value) return answer(context, { success: true });
    const data = dict({
      body: text,
      post: isTruthy(value) ? value : dict(),
      headers: headersOf(context, address),
      user,
    });
    await events.publish(createEvent(trimSlashes(`salt/netapi/hook/${path}`), data, null, id));
    if (id) await deliveries.put(id, dict());
    return answer(context, { success: true });
  };
}
