import type { Credentials } from '../credentials.ts';
import { keyPairOf } from '../nkeys.ts';
import { minionRights } from '../subjects.ts';

export const MINION_ACCOUNT = 'MINIONS';
/** How long the server waits for the master's verdict on a login. */
export const AUTH_TIMEOUT_SECONDS = 5;

export interface ServerSettings {
  readonly listen: string;
  readonly storeDir: string;
  readonly certificateFile: string;
  readonly keyFile: string;
  readonly syncAlways: boolean;
}

/**
 * The server's configuration. Minions have an account of their own, without JetStream, and reach the master's only
 * through the subjects that it exports. The server answers to any reply subject that a publisher names, whatever that
 * publisher's rights; this way such an answer stays in the minions' account, away from the JetStream API and the tables.
 */
export function serverConfig(settings: ServerSettings, credentials: Credentials): string {
  const publicKey = (name: keyof Credentials): string => keyPairOf(credentials[name]).publicKey;
  const { publish, subscribe } = minionRights(null);
  const config = {
    listen: settings.listen,
    max_control_line: 32 * 1024,
    ping_interval: '20s',
    jetstream: { store_dir: settings.storeDir, sync_interval: settings.syncAlways ? 'always' : '10s' },
    tls: { cert_file: settings.certificateFile, key_file: settings.keyFile, handshake_first: true, timeout: 10 },
    system_account: 'SYS',
    accounts: {
      SYS: { users: [{ nkey: publicKey('system') }] },
      AUTH: { users: [{ nkey: publicKey('callout') }] },
      BRINE: {
        jetstream: 'enabled',
        users: [{ nkey: publicKey('master') }],
        exports: [
          ...publish.map((service) => ({ service, accounts: [MINION_ACCOUNT] })),
          ...subscribe.map((stream) => ({ stream, accounts: [MINION_ACCOUNT] })),
        ],
      },
      [MINION_ACCOUNT]: {
        imports: [
          ...publish.map((subject) => ({ service: { account: 'BRINE', subject } })),
          ...subscribe.map((subject) => ({ stream: { account: 'BRINE', subject } })),
        ],
      },
    },
    authorization: {
      timeout: AUTH_TIMEOUT_SECONDS,
      auth_callout: {
        issuer: publicKey('issuer'),
        account: 'AUTH',
        auth_users: [publicKey('system'), publicKey('callout'), publicKey('master')],
      },
    },
  };
  return `${JSON.stringify(config, null, 2)}\n`;
}
