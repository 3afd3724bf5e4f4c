// POST /hook/...: a request becomes an event, and is answered once that is stored.
import { createHmac } from 'node:crypto';
import type { Context } from 'hono';
import { createEvent } from '../bus/events/event.ts';
import type { EventLog } from '../bus/events/event-log.ts';
import type { KeyValueStore } from '../bus/kv/store.ts';
import type { ApiSettings } from '../config/api.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { type Dict, dict, isTruthy } from '../data/values/value.ts';
import { notLoggedIn } from './failures.ts';
import { answer, readBody } from './formats.ts';
import type { Logins } from './logins.ts';
import { isSameSecret } from '../auth/passwords.ts';
import { COOKIE, tokenOf } from './session.ts';

export interface HookParts {
  readonly settings: ApiSettings;
  readonly logins: Logins;
  readonly events: EventLog;
  /** The ids of the events that deliveries have fired. */
  readonly deliveries: KeyValueStore;
  /** The same on every master, and unknown to minions, which could otherwise take an event's id first. */
  readonly idKey: string;
}

const SIGNATURES = { sha256: 'X-Hub-Signature-256', sha1: 'X-Hub-Signature' };
const DELIVERY_IDS = ['X-GitHub-Delivery', 'X-Gitea-Delivery', 'Idempotency-Key'];

export const trimSlashes = (path: string): string => path.split('/').filter(Boolean).join('/');

/** Named as CherryPy names them, and without the login, which whoever reads events could otherwise take. */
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

  /** Gives the user, if it is by a token that the request gets in. */
  async function admit(context: Context, path: string): Promise<string | undefined> {
    const secret = secrets.find(({ fits }) => fits(path))?.secret;
    if (secret === undefined && settings.webhook_disable_auth) return undefined;
    for (const [hash, header] of Object.entries(SIGNATURES)) {
      const signature = context.req.header(header);
      if (secret === undefined || signature === undefined) continue;
      const body = new Uint8Array(await context.req.arrayBuffer());
      if (isSameSecret(signature, `${hash}=${createHmac(hash, secret).update(body).digest('hex')}`)) return undefined;
      throw notLoggedIn(`${header} is not the signature of this body with this path's secret.`);
    }
    return (await logins.byToken(tokenOf(context))).name;
  }

  return async (context, given, address) => {
    const path = trimSlashes(given);
    const user = await admit(context, path);
    const { text, value } = await readBody(context);
    const delivery = DELIVERY_IDS.map((name) => context.req.header(name)).find(Boolean);
    // The id follows from the delivery, so the stream and the reaction keys cover the time until the row is written.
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
