// The master's secrets, and the connection that they give an operator's command.
import path from 'node:path';
import type { MasterConfig } from '../config/master.ts';
import { BrineError } from '../data/errors.ts';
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

export const CREDENTIALS_FILE = 'brine-master.json';
const fileOf = (config: MasterConfig): string => path.join(config.pki_dir, CREDENTIALS_FILE);

export async function createCredentials(): Promise<Credentials> {
  const { createCertificate } = await import('./certificate.ts');
  const { certificate, key } = await createCertificate();
  const [master, callout, system, jobs] = [
    createSeed('user'),
    createSeed('user'),
    createSeed('user'),
    createSeed('user'),
  ];
  return { certificate, tlsKey: key, master, callout, system, jobs, issuer: createSeed('account') };
}

export async function ensureCredentials(config: MasterConfig): Promise<Credentials> {
  const stored = readSecrets(fileOf(config), NAMES);
  if (stored) return stored;
  if (config.nats_servers.length === 0) return createSecrets(fileOf(config), await createCredentials());
  throw new BrineError(
    `With nats_servers, a master needs the cluster's ${fileOf(config)}, which 'brine cluster-config' writes.`,
  );
}

/** Takes up the credentials of a backup, unless the master has others. */
export function installCredentials(config: MasterConfig, file: string): Credentials {
  const saved = readSecrets(file, NAMES);
  if (!saved) throw new BrineError(`There is no ${file}.`);
  const installed = createSecrets(fileOf(config), saved);
  if (NAMES.every((name) => installed[name] === saved[name])) return installed;
  throw new BrineError(`${fileOf(config)} holds other credentials than the backup. Move it away first.`);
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
    servers: (config.nats_servers.length > 0 ? config.nats_servers : [host]).map((each) =>
      address(each, config.ret_port),
    ),
    // One that hangs must not keep a master from the others.
    timeoutMs: config.nats_servers.length > 0 ? 2000 : undefined,
    certificate: credentials.certificate,
    key: keyPairOf(credentials[login]),
    name: login,
    reconnect: true,
  });
}
