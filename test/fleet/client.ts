// A plain NATS client of a test's own master.
import { connect, type ConnectionOptions, headers, type MsgHdrs, type NatsConnection, nkeyAuthenticator } from 'nats';
import { randomUUID } from 'node:crypto';
import { onTestFinished } from 'vitest';
import type { Credentials } from '../../src/bus/auth/credentials.ts';
import { createSeed } from '../../src/bus/auth/nkeys.ts';
import type { Fleet } from './fleet.ts';

export const CREDENTIALS = 'master/etc/salt/pki/master/brine-master.json';

export const credentialsOf = (fleet: Fleet): Credentials => JSON.parse(fleet.read(CREDENTIALS) ?? '');

export const login = (seed: string): ReturnType<typeof nkeyAuthenticator> => nkeyAuthenticator(Buffer.from(seed));

export async function dial(fleet: Fleet, options: ConnectionOptions): Promise<NatsConnection> {
  const tls = { handshakeFirst: true, ca: credentialsOf(fleet).certificate, servername: 'brine' };
  // On a busy machine the server may close a connection before its verdict has been read.
  const attempt = (left: number): Promise<NatsConnection> =>
    connect({ servers: `127.0.0.1:${fleet.port}`, tls, reconnect: false, ...options }).catch((error) =>
      left > 0 && /EPIPE|ECONNRESET|TIMEOUT/i.test(`${error.code} ${error.message}`)
        ? attempt(left - 1)
        : Promise.reject(error),
    );
  const client = await attempt(5);
  onTestFinished(() => client.close());
  return client;
}

export const asOperator = (fleet: Fleet): Promise<NatsConnection> =>
  dial(fleet, { authenticator: login(credentialsOf(fleet).master) });

export const asMinion = (fleet: Fleet, id: string, seed = createSeed('user')): Promise<NatsConnection> =>
  dial(fleet, { name: id, inboxPrefix: `inbox.minion.${id}`, authenticator: login(seed) });

/** The headers of a well-formed event. */
export function eventHeaders(id: string = randomUUID(), more: Record<string, string> = {}): MsgHdrs {
  const made = headers();
  for (const [name, value] of Object.entries({ 'Brine-Format': '1', 'Nats-Msg-Id': id, ...more }))
    made.set(name, value);
  return made;
}
