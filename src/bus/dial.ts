// How a minion reaches its master: with its own key, and only to the certificate that it has pinned.
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import tls from 'node:tls';
import type { MinionConfig } from '../config/minion.ts';
import { BrineError, codeOf, messageOf } from '../data/errors.ts';
import { holdsPrivateKey } from '../data/private-key.ts';
import { createSecrets, readSecrets } from '../system/secrets.ts';
import { address, splitAddress, Connection, type Dial } from './connection.ts';
import { RefusedError, UnreachableError } from './failures.ts';
import { createSeed, fingerprint, type KeyPair, keyPairOf, seedOfPem } from './nkeys.ts';
import { channelsOf } from './subjects.ts';

const TIMEOUT_MS = 10_000;
const FIRST_LOGIN_MS = 1000;

export const certificateFingerprint = (pem: string): string => fingerprint(new X509Certificate(pem).raw);

const pinFile = (config: MinionConfig): string => path.join(config.pki_dir, 'brine-master-pin.json');

/** The seed in a `minion.pem` from key.gen. Salt's RSA key has the same name, and may be another user's to read. */
function givenSeed(config: MinionConfig): string | undefined {
  const file = path.join(config.pki_dir, 'minion.pem');
  try {
    const pem = fs.readFileSync(file, 'utf8');
    return holdsPrivateKey(pem) ? seedOfPem(pem) : undefined;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'EACCES') return undefined;
    throw new BrineError(`${file} cannot be read as a key: ${messageOf(error)}. Save it anew, or remove it.`);
  }
}

/** The key that the minion was given, or else its own, made on first use. */
export function minionKey(config: MinionConfig): KeyPair {
  const given = givenSeed(config);
  if (given !== undefined) return keyPairOf(given);
  const file = path.join(config.pki_dir, 'brine-minion.json');
  return keyPairOf((readSecrets(file, ['seed']) ?? createSecrets(file, { seed: createSeed('user') })).seed);
}

export function pinnedCertificate(config: MinionConfig): string | undefined {
  return readSecrets(pinFile(config), ['certificate'])?.certificate;
}

/** Tries each configured master in turn. In a crowd a login may be slow, and to give it up early would add to the crush. */
export async function dialMaster(config: MinionConfig, isCrowded = false): Promise<Connection> {
  let failure: unknown = new BrineError("The minion's configuration names no master.");
  // Each begins at a place of its own, which spreads a fleet over a cluster, and a retry past a server that hangs.
  const first = Math.floor(Math.random() * config.master.length);
  for (const host of [...config.master.slice(first), ...config.master.slice(0, first)]) {
    try {
      return await dialOne(config, address(host, config.master_port), isCrowded);
    } catch (error) {
      if (!(failure instanceof RefusedError)) failure = error;
    }
  }
  throw failure;
}

async function dialOne(config: MinionConfig, server: string, isCrowded: boolean): Promise<Connection> {
  const pinned = pinnedCertificate(config);
  const certificate = pinned ?? (await shownCertificate(server));
  const finger = config.master_finger && certificateFingerprint(certificate);
  if (config.master_finger && config.master_finger.toLowerCase() !== finger)
    throw new BrineError(
      `The master's certificate${pinned ? `, pinned in ${pinFile(config)},` : ''} has the fingerprint ${finger}, ` +
        `which is not master_finger. Compare both with 'salt-key -F' on the master.`,
    );
  if (!pinned) createSecrets(pinFile(config), { certificate });
  const { id } = config;
  try {
    const dial = { servers: [server], certificate, key: minionKey(config), name: id, inbox: channelsOf(id).inbox };
    return await (isCrowded ? Connection.open.bind(Connection) : logIn)({ ...dial, reconnect: false });
  } catch (error) {
    if (!(error instanceof UnreachableError) || !/CERT|SIGNATURE/.test(codeOf(error.cause) ?? '')) throw error;
    throw new BrineError(
      `The server at ${server} does not show the certificate that this minion has pinned, so it may not be the master. ` +
        `If the master really has a new one, delete ${pinFile(config)}.`,
    );
  }
}

/**
 * The server listens a moment before the master does. A login in that moment is put to nobody, and the server sits on it
 * for its whole auth time-out. So a silent first try is given up early; the second has the time that a slow link needs.
 */
async function logIn(dial: Dial): Promise<Connection> {
  try {
    return await Connection.open({ ...dial, timeoutMs: FIRST_LOGIN_MS });
  } catch (error) {
    if (error instanceof UnreachableError && codeOf(error.cause) === 'TIMEOUT') return Connection.open(dial);
    throw error;
  }
}

/** The certificate that a server shows on first contact. Nothing is sent to it. */
async function shownCertificate(server: string): Promise<string> {
  const socket = tls.connect({ ...splitAddress(server), ca: [], rejectUnauthorized: false });
  try {
    await once(socket, 'secureConnect', { signal: AbortSignal.timeout(TIMEOUT_MS) });
    return new X509Certificate(socket.getPeerCertificate().raw).toString();
  } catch (error) {
    throw new UnreachableError(`The master at ${server} cannot be reached: ${codeOf(error) ?? messageOf(error)}.`);
  } finally {
    socket.on('error', () => undefined).destroy();
  }
}
