// Writes the configuration file of a nats-server.
import type { Credentials } from '../auth/credentials.ts';
import { keyPairOf } from '../auth/nkeys.ts';
import { minionRights } from '../subjects.ts';

export const MINION_ACCOUNT = 'MINIONS';
/** How long the server waits for the master's verdict on a login. */
export const AUTH_TIMEOUT_SECONDS = 5;

/** The streams have their own limits. By default the server would refuse those if the disk is smaller. */
const UNLIMITED_BYTES = 2 ** 50;

export interface ServerSettings {
  readonly listen: string;
  readonly storeDir: string;
  readonly certificateFile: string;
  readonly keyFile: string;
  readonly syncAlways: boolean;
  readonly cluster?: {
    readonly name: string;
    readonly listen: string;
    readonly peers: readonly string[];
    readonly certificateFile: string;
    readonly keyFile: string;
  };
}

/**
 * Minions have an account of their own, without JetStream, and reach the master's account only through the subjects
 * that it exports. The server answers to any reply subject that a publisher names, whatever that publisher's rights.
 * With two accounts such an answer stays in the minions' account, away from the JetStream API and the key-value
 * buckets.
 */
export function serverConfig(settings: ServerSettings, credentials: Credentials): string {
  const publicKey = (name: keyof Credentials): string => keyPairOf(credentials[name]).publicKey;
  const { cluster } = settings;
  const { publish, subscribe } = minionRights(null);
  const config = {
    listen: settings.listen,
    max_control_line: 32 * 1024,
    // A master that hangs still gets its share of the RPC requests, until the server's pings give it up.
    ping_interval: cluster ? '4s' : '20s',
    // By default the server drops a client to which one write takes 10 s, as a large answer does on a slow link.
    write_deadline: '30m',
    server_name: cluster?.name,
    cluster: cluster && {
      name: 'brine',
      listen: cluster.listen,
      routes: cluster.peers.map((peer) => `nats-route://${peer}`),
      no_advertise: true,
      tls: {
        cert_file: cluster.certificateFile,
        key_file: cluster.keyFile,
        ca_file: cluster.certificateFile,
        verify: true,
      },
    },
    jetstream: {
      store_dir: settings.storeDir,
      max_file_store: UNLIMITED_BYTES,
      sync_interval: settings.syncAlways ? 'always' : '10s',
    },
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
