// The master's secrets, their rotation, and the connection that they give an operator's command.
import fs from 'node:fs';
import path from 'node:path';
import type { MasterConfig } from '../../config/master.ts';
import { BrineError, UnreachableError } from '../../data/errors/errors.ts';
import { createSecrets, readSecrets, replaceSecrets } from '../../system/fs/secrets.ts';
import { address, Connection } from '../connection/connection.ts';
import { createSeed, keyPairOf } from './nkeys.ts';
import { parseChain, succeeds } from './succession.ts';

const NAMES = ['certificate', 'tlsKey', 'master', 'callout', 'system', 'issuer', 'jobs'] as const;

/**
 * The master's secrets. `certificate` and `tlsKey` are in PEM. The others are nkey seeds: `master` logs in the master
 * and its operators, `callout` the auth callout and `system` the system account. `issuer` signs minions' rights, and
 * `jobs` is the root of the secrets that sign jobs.
 */
export interface Credentials extends Record<(typeof NAMES)[number], string> {
  /** The certificates from before each rotation, newest first, in PEM. */
  readonly earlier: string;
  /** The ids of webhook events are derived from this. It is never rotated, or a repeated delivery would seem new. */
  readonly eventIds: string;
}

export const CREDENTIALS_FILE = 'brine-master.json';
/** This file holds the credentials that `brine rotate` has prepared for the master's next start. */
export const STAGED_FILE = 'brine-master-next.json';

const fileOf = (config: MasterConfig): string => path.join(config.pki_dir, CREDENTIALS_FILE);
export const stagedFileOf = (config: MasterConfig): string => path.join(config.pki_dir, STAGED_FILE);

/** Gives the chain that the server shows: its certificate, and then those that it succeeds. */
export const chainOf = ({ certificate, earlier }: Credentials): string => certificate + earlier;

/** Reads a file of credentials, and gives `undefined` if there is no such file. */
export function loadCredentials(file: string): Credentials | undefined {
  const stored = readSecrets(file, NAMES, ['earlier', 'eventIds']);
  return stored && { ...stored, eventIds: stored.eventIds || stored.jobs };
}

/** Writes the file unless it exists, and gives what it then holds. */
export function saveCredentials(file: string, credentials: Credentials): Credentials {
  return loadCredentials(file) ?? createSecrets(file, { ...credentials });
}

/**
 * Makes new secrets. With `previous`, the new certificate is signed so that minions which pinned the old one accept it.
 */
export async function createCredentials(previous?: Credentials): Promise<Credentials> {
  const { createCertificate } = await import('./certificate.ts');
  const predecessor = previous && { certificate: previous.certificate, key: previous.tlsKey };
  const { certificate, key } = await createCertificate(undefined, predecessor);
  return {
    certificate,
    tlsKey: key,
    master: createSeed('user'),
    callout: createSeed('user'),
    system: createSeed('user'),
    jobs: createSeed('user'),
    issuer: createSeed('account'),
    earlier: previous ? chainOf(previous) : '',
    eventIds: previous?.eventIds ?? createSeed('user'),
  };
}

/** Makes a master's first credentials, or takes up staged ones. Call it only while holding the lock on `data_dir`. */
export async function ensureCredentials(config: MasterConfig): Promise<Credentials> {
  const stored = loadCredentials(fileOf(config));
  if (config.nats_servers.length > 0) {
    if (stored) return stored;
    throw new BrineError(
      `With nats_servers, a master needs the cluster's ${fileOf(config)}, which 'brine cluster-config' writes.`,
    );
  }
  return adoptStaged(config, stored ?? saveCredentials(fileOf(config), await createCredentials()));
}

/**
 * One file holds all secrets and is replaced in one step. A master that is killed here repeats this at its next start.
 */
async function adoptStaged(config: MasterConfig, current: Credentials): Promise<Credentials> {
  const file = stagedFileOf(config);
  const staged = loadCredentials(file);
  if (!staged) return current;
  if (staged.certificate !== current.certificate) {
    if (!succeeds(parseChain(chainOf(staged)), current.certificate))
      throw new BrineError(
        `${file} does not succeed the master's certificate, so minions would refuse it. Run 'brine rotate --cancel'.`,
      );
    await replaceSecrets(fileOf(config), { ...staged });
  }
  fs.rmSync(file, { force: true });
  return staged;
}

/**
 * Takes up the credentials of a backup, and gives those in force. A master that has rotated them since keeps its own.
 */
export function installCredentials(config: MasterConfig, saved: Credentials): Credentials {
  const installed = saveCredentials(fileOf(config), saved);
  const isSame = NAMES.every((name) => installed[name] === saved[name]);
  if (isSame || installed.earlier.includes(saved.certificate)) return installed;
  throw new BrineError(`${fileOf(config)} holds other credentials than the backup. Move it away first.`);
}

export function readCredentials(config: MasterConfig): Credentials {
  const stored = loadCredentials(fileOf(config));
  if (stored) return stored;
  throw new UnreachableError(`The master has never run with this configuration: there is no ${fileOf(config)}.`);
}

/** Connects on the master's own machine. Each reconnection reads the credentials again, in case they were rotated. */
export function connectLocally(
  config: MasterConfig,
  credentials: Credentials,
  login: 'master' | 'callout' | 'system',
): Promise<Connection> {
  const host = { '0.0.0.0': '127.0.0.1', '::': '::1' }[config.interface] ?? config.interface;
  let known = credentials;
  const latest = (): Credentials => {
    known = successorOf(known, config) ?? known;
    return known;
  };
  return Connection.open({
    servers: (config.nats_servers.length > 0 ? config.nats_servers : [host]).map((each) =>
      address(each, config.ret_port),
    ),
    // In a cluster, a server that hangs must not keep the master from trying the others.
    timeoutMs: config.nats_servers.length > 0 ? 2000 : undefined,
    minionEventTags: config.minion_event_tags,
    get certificate() {
      return latest().certificate;
    },
    get key() {
      return keyPairOf(known[login]);
    },
    name: login,
    reconnect: true,
  });
}

function successorOf(known: Credentials, config: MasterConfig): Credentials | undefined {
  try {
    const stored = loadCredentials(fileOf(config));
    return stored?.earlier.includes(known.certificate) ? stored : undefined;
  } catch {
    // The known credentials may well still work. If they do not, the failure to connect is reported.
    return undefined;
  }
}
