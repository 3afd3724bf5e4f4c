// How a minion reaches its master: with its own key, and only to the certificate that it has pinned or a successor.
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import tls from 'node:tls';
import type { MinionConfig } from '../../config/minion.ts';
import { BrineError, codeOf, messageOf, UnreachableError } from '../../data/errors/errors.ts';
import { createSecrets, readSecrets, replaceSecrets } from '../../system/fs/secrets.ts';
import { createSeed, fingerprint, type KeyPair, keyPairOf, seedOfPem } from '../auth/nkeys.ts';
import { holdsPrivateKey } from '../auth/private-key.ts';
import { parseChain, succeeds, verifiedPart } from '../auth/succession.ts';
import { channelsOf } from '../subjects.ts';
import { address, Connection, type ConnectOptions, splitAddress } from './connection.ts';
import { PinMismatchError, RefusedError, WrongFingerprintError } from './failures.ts';

/** Enough for a login over a link with a second of delay each way. */
const TIMEOUT_MS = 15_000;
/** A first login is given up after this long, and tried again. See `logIn` for the reason. */
const FIRST_LOGIN_MS = 1000;

export const certificateFingerprint = (pem: string): string => fingerprint(new X509Certificate(pem).raw);

const pinFile = (config: MinionConfig): string => path.join(config.pki_dir, 'brine-master-pin.json');

/** Reads a `minion.pem` that key.gen made. Salt's RSA key has the same name, and is passed over even if unreadable. */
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

/** Gives the key that the minion was preseeded with, or else its own, which is made on first use. */
export function minionKey(config: MinionConfig): KeyPair {
  const given = givenSeed(config);
  if (given !== undefined) return keyPairOf(given);
  const file = path.join(config.pki_dir, 'brine-minion.json');
  return keyPairOf((readSecrets(file, ['seed']) ?? createSecrets(file, { seed: createSeed('user') })).seed);
}

/** A pin holds, in PEM, the one certificate that the master may show and those that it is known to succeed. */
type Pin = Record<'certificate' | 'earlier', string>;

function pinOf([certificate, ...earlier]: readonly X509Certificate[]): Pin {
  return { certificate: String(certificate), earlier: earlier.join('') };
}

function readPin(config: MinionConfig): Pin | undefined {
  return readSecrets(pinFile(config), ['certificate'], ['earlier']);
}

export function pinnedCertificate(config: MinionConfig): string | undefined {
  return readPin(config)?.certificate;
}

/**
 * Tries each configured master in turn. Set `isCrowded` when many minions log in at once: a login may then be slow, and
 * to give it up early would only add to the master's load.
 */
export async function dialMaster(config: MinionConfig, isCrowded = false): Promise<Connection> {
  const firstTimeoutMs = isCrowded ? TIMEOUT_MS : FIRST_LOGIN_MS;
  let failure: unknown = new BrineError("The minion's configuration names no master.");
  // Starting at a random master spreads a fleet over a cluster, and takes a retry past a server that hangs.
  const first = Math.floor(Math.random() * config.master.length);
  for (const host of [...config.master.slice(first), ...config.master.slice(0, first)]) {
    try {
      return await dialOne(config, address(host, config.master_port), firstTimeoutMs);
    } catch (error) {
      if (!(failure instanceof RefusedError)) failure = error;
    }
  }
  throw failure;
}

async function dialOne(config: MinionConfig, server: string, firstTimeoutMs: number): Promise<Connection> {
  const { id } = config;
  const open = ({ certificate }: Pin): Promise<Connection> => {
    const key = minionKey(config);
    const dial = { servers: [server], certificate, key, name: id, inbox: channelsOf(id).inbox, reconnect: false };
    return logIn(dial, firstTimeoutMs);
  };
  const pinned = readPin(config);
  if (!pinned) {
    const first = pinOf(await shownChain(server));
    if (!fitsFinger(first, config)) throw wrongFinger(first, '');
    return open(createSecrets(pinFile(config), first));
  }
  // If master_finger does not fit the pin, it may name a successor that this minion has not met yet.
  if (fitsFinger(pinned, config)) {
    try {
      return await open(pinned);
    } catch (error) {
      if (!(error instanceof UnreachableError) || !/CERT|SIGNATURE/.test(codeOf(error.cause) ?? '')) throw error;
    }
  }
  return open(await followRotation(config, server, pinned));
}

/** Pins the server's certificate in place of the one that it succeeds. From then on the old one is refused. */
async function followRotation(config: MinionConfig, server: string, pinned: Pin): Promise<Pin> {
  const chain = await shownChain(server);
  const successor = succeeds(chain, pinned.certificate) ? pinOf(chain) : undefined;
  if (successor && fitsFinger(successor, config)) {
    await replaceSecrets(pinFile(config), successor);
    return successor;
  }
  if (!fitsFinger(pinned, config)) throw wrongFinger(pinned, `, pinned in ${pinFile(config)},`);
  throw new PinMismatchError(
    `The server at ${server} does not show the certificate that this minion has pinned, nor one that succeeds it, ` +
      `so it may not be the master. If the master really has a new one, delete ${pinFile(config)}.`,
  );
}

/** `master_finger` may name the certificate itself, or any that it has succeeded. */
function fitsFinger({ certificate, earlier }: Pin, { master_finger }: MinionConfig): boolean {
  if (!master_finger) return true;
  return parseChain(certificate + earlier).some(({ raw }) => fingerprint(raw) === master_finger.toLowerCase());
}

function wrongFinger({ certificate }: Pin, where: string): WrongFingerprintError {
  return new WrongFingerprintError(
    `The master's certificate${where} has the fingerprint ${certificateFingerprint(certificate)}, ` +
      `which is not master_finger. Compare both with 'salt-key -F' on the master.`,
  );
}

/**
 * The server listens a moment before the master does. Nobody answers a login in that moment, and the server holds it
 * for its whole auth time-out. So the first attempt may have a short time-out, and the second has what a slow link
 * needs.
 */
async function logIn(dial: ConnectOptions, firstTimeoutMs: number): Promise<Connection> {
  try {
    return await Connection.open({ ...dial, timeoutMs: firstTimeoutMs });
  } catch (error) {
    const hasTimedOut = error instanceof UnreachableError && codeOf(error.cause) === 'TIMEOUT';
    if (hasTimedOut && firstTimeoutMs < TIMEOUT_MS) return Connection.open({ ...dial, timeoutMs: TIMEOUT_MS });
    throw error;
  }
}

/** Fetches the certificate that a server shows, with the predecessors that it can prove. No data is sent to it. */
async function shownChain(server: string): Promise<X509Certificate[]> {
  const socket = tls.connect({ ...splitAddress(server), ca: [], rejectUnauthorized: false });
  try {
    await once(socket, 'secureConnect', { signal: AbortSignal.timeout(TIMEOUT_MS) });
    const chain: X509Certificate[] = [];
    let next = socket.getPeerX509Certificate();
    while (next && !chain.includes(next)) {
      chain.push(next);
      next = next.issuerCertificate;
    }
    if (chain.length === 0) throw new BrineError('it shows no certificate');
    return verifiedPart(chain);
  } catch (error) {
    throw new UnreachableError(`The master at ${server} cannot be reached: ${codeOf(error) ?? messageOf(error)}.`);
  } finally {
    socket.on('error', () => undefined).destroy();
  }
}
