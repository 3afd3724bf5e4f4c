// The master's secrets, and the connection that they give an operator's command.
import path from 'node:path';
import type { MasterConfig } from '../config/master.ts';
import { createSecrets, readSecrets } from '../system/secrets.ts';
import { address, Connection } from './connection.ts';
import { UnreachableError } from './failures.ts';
import { createSeed, keyPairOf } from './nkeys.ts';

const NAMES = ['certificate', 'tlsKey', 'master', 'callout', 'system', 'issuer', 'jobs'] as const;

/**
 * The certificate and its key in PEM, and nkey seeds: the master's and its operators' login, the auth callout's,
 * the system account's, the issuer of minions' rights, and the signer of jobs.
 */
export type Credentials = Record<(typeof NAMES)[number], string>;

const fileOf = (config: MasterConfig): string => path.join(config.pki_dir, 'brine-master.json');

export async function ensureCredentials(config: MasterConfig): Promise<Credentials> {
  const stored = readSecrets(fileOf(config), NAMES);
  if (stored) return stored;
  const { createCertificate } = await import('./certificate.ts');
  const { certificate, key } = await createCertificate();
  return createSecrets(fileOf(config), {
    certificate,
    tlsKey: key,
    master: createSeed('user'),
    callout: createSeed('user'),
    system: createSeed('user'),
    issuer: createSeed('account'),
    jobs: createSeed('user'),
  });
}

export function readCredentials(config: MasterConfig): Credentials {
  const stored = readSecrets(fileOf(config), NAMES);
  if (stored) return stored;
  throw new UnreachableError(`The master has never run with this configuration: there is no ${fileOf(config)}.`);
}

export function connectLocally(
  config: MasterConfig,
  credentials: Credentials,
  login: 'master' | 'callout' | 'system',
): Promise<Connection> {
  const host = { '0.0.0.0': '127.0.0.1', '::': '::1' }[config.interface] ?? config.interface;
  return Connection.open({
    servers: [address(host, config.ret_port)],
    certificate: credentials.certificate,
    key: keyPairOf(credentials[login]),
    name: login,
    reconnect: true,
  });
}
