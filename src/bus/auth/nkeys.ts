// NATS keys on node:crypto. The libraries' own Ed25519 is pure JavaScript, and a thousand times slower.
import { Codec } from 'nkeys.js/lib/codec.js';
import type { Prefix } from 'nkeys.js/lib/nkeys.js';
import {
  createHash,
  createPrivateKey,
  createPublicKey,
  generateKeyPairSync,
  type KeyObject,
  randomBytes,
  sign,
  verify,
} from 'node:crypto';

/** An nkey's first byte says what it stands for. */
const PREFIXES = { account: 0 as Prefix, user: (20 << 3) as Prefix };
/** In PKCS #8, these bytes come before the 32 bytes of an Ed25519 seed. */
const PKCS8_HEAD = Buffer.from('302e020100300506032b657004220420', 'hex');

export interface KeyPair {
  readonly publicKey: string;
  sign(data: string | Uint8Array): Buffer;
}

export function createSeed(role: keyof typeof PREFIXES): string {
  return Buffer.from(Codec.encodeSeed(PREFIXES[role], randomBytes(32))).toString();
}

/** Makes a new user key, and gives its private half in PEM. */
export function createPemKey(): { pem: string; publicKey: string } {
  const pem = generateKeyPairSync('ed25519').privateKey.export({ format: 'pem', type: 'pkcs8' }).toString();
  return { pem, publicKey: derive(seedOfPem(pem)).publicKey };
}

/** Throws unless `pem` is an Ed25519 private key. */
export function seedOfPem(pem: string): string {
  const key = createPrivateKey(pem);
  if (key.asymmetricKeyType !== 'ed25519') throw new Error('It is not an Ed25519 key');
  const seed = key.export({ format: 'der', type: 'pkcs8' }).subarray(PKCS8_HEAD.length);
  return Buffer.from(Codec.encodeSeed(PREFIXES.user, seed)).toString();
}

/** To derive a key takes a millisecond, and a process uses the same few again and again. */
const derived = new Map<string, KeyPair>();

export function keyPairOf(seed: string): KeyPair {
  const pair = derived.get(seed) ?? derive(seed);
  derived.set(seed, pair);
  return pair;
}

function derive(seed: string): KeyPair {
  const { prefix, buf } = Codec.decodeSeed(Buffer.from(seed));
  const privateKey = createPrivateKey({ key: Buffer.concat([PKCS8_HEAD, buf]), format: 'der', type: 'pkcs8' });
  const raw = createPublicKey(privateKey).export({ format: 'der', type: 'spki' }).subarray(-32);
  return {
    publicKey: Buffer.from(Codec.encode(prefix, raw)).toString(),
    sign: (data) => sign(null, typeof data === 'string' ? Buffer.from(data) : data, privateKey),
  };
}

export type Verifier = (data: Uint8Array, signature: Uint8Array) => boolean;

/** Gives a function that checks signatures of a user key. For a malformed key it rejects every signature. */
export function verifierOf(publicKey: string): Verifier {
  let key: KeyObject;
  try {
    const x = Buffer.from(Codec.decode(PREFIXES.user, Buffer.from(publicKey))).toString('base64url');
    key = createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x }, format: 'jwk' });
  } catch {
    return () => false;
  }
  return (data, signature) => verify(null, data, key, signature);
}

/** Gives the SHA-256 of `content` as Salt writes fingerprints, with a colon after each byte. */
export function fingerprint(content: string | Uint8Array): string {
  return createHash('sha256')
    .update(content)
    .digest('hex')
    .replace(/..(?!$)/g, '$&:');
}
