// The master is the server's auth callout: the server asks it about every login of a minion. A minion is let in only
// when it has proved that it holds an accepted key, and it is granted its own subjects and no others.
import type { Msg } from 'nats';
import { randomUUID } from 'node:crypto';
import { isMinionId } from '../../config/minion-id.ts';
import { messageOf } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { deferred } from '../../data/time/deferred.ts';
import type { Connection } from '../connection/connection.ts';
import { MINION_ACCOUNT } from '../server/config.ts';
import { minionRights } from '../subjects.ts';
import { type KeyPair, verifierOf } from './nkeys.ts';

/** Decides whether the holder of `key` may log in as the minion `id`. */
export type Admit = (id: string, key: string) => Promise<boolean>;

/** The server's request. Only the server can send one, because no one else can publish in the callout's account. */
interface AuthRequest {
  user_nkey: string;
  server_id: { id: string };
  client_info: { nonce?: string };
  connect_opts: { name?: string; nkey?: string; sig?: string };
}

const MAX_SUBSCRIPTIONS = 32;

/** Listens at once, and holds each login until the function that it gives is called with the rule for admission. */
export function serveAuthCallout(callout: Connection, issuer: KeyPair, log: Log): (admit: Admit) => void {
  const ready = deferred<Admit>();
  const admit: Admit = (id, key) => ready.promise.then((decide) => decide(id, key));
  const jwt = (claims: object): string => {
    const body = { jti: randomUUID(), iat: Math.floor(Date.now() / 1000), iss: issuer.publicKey, ...claims };
    const signed = [{ typ: 'JWT', alg: 'ed25519-nkey' }, body]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.');
    return `${signed}.${issuer.sign(signed).toString('base64url')}`;
  };

  function grant(id: string, subject: string): string {
    const { publish, subscribe, inbox } = minionRights(id);
    const limits = { subs: MAX_SUBSCRIPTIONS, data: -1, payload: -1 };
    const rights = { pub: { allow: publish }, sub: { allow: [...subscribe, inbox] } };
    return jwt({
      sub: subject,
      name: id,
      aud: MINION_ACCOUNT,
      nats: { ...rights, ...limits, type: 'user', version: 2 },
    });
  }

  async function answer(message: Msg): Promise<void> {
    const claims = Buffer.from(message.string().split('.')[1] ?? '', 'base64url').toString();
    const request = (JSON.parse(claims) as { nats: AuthRequest }).nats;
    const { name = '', nkey = '', sig = '' } = request.connect_opts;
    const { nonce } = request.client_info;
    const proven = nonce !== undefined && verifierOf(nkey)(Buffer.from(nonce), Buffer.from(sig, 'base64url'));
    const admitted = proven && isMinionId(name) && (await admit(name, nkey));
    const verdict = admitted ? { jwt: grant(name, request.user_nkey) } : { error: 'not accepted' };
    const nats = { ...verdict, type: 'authorization_response', version: 2 };
    message.respond(jwt({ sub: request.user_nkey, aud: request.server_id.id, nats }));
  }

  callout.nats.subscribe('$SYS.REQ.USER.AUTH', {
    queue: 'masters',
    callback(failure, message) {
      if (!failure) answer(message).catch((error) => log.error(`A minion could not be checked: ${messageOf(error)}`));
    },
  });
  return ready.resolve;
}
