// The filters for hashes, HMACs, base64 and UUIDs.
import { isUtf8 } from 'node:buffer';
import { createHash, createHmac, getHashes, type Hash } from 'node:crypto';
import { BrineError } from '../../../data/errors/errors.ts';
import type { Value } from '../../../data/values/value.ts';
import { type Filter, takes } from '../builtin.ts';
import { asString } from '../python/convert.ts';

/** The namespace of the name-based UUIDs that Salt makes. */
const UUID_NAMESPACE = Buffer.from('91633ebf1c865e33935a28061f4b480e', 'hex');

export const asBytes = (value: Value): Buffer => Buffer.from(value instanceof Uint8Array ? value : asString(value));

/** Starts a hash, given its name in Python's hashlib. */
export function hasher(kind: Value): Hash {
  const name = asString(kind).replace('_', '-').replace('blake2b', 'blake2b512').replace('blake2s', 'blake2s256');
  if (!getHashes().includes(name)) throw new BrineError(`There is no hash type '${asString(kind)}'`);
  return createHash(name);
}

const digest = (kind: string): Filter => takes('', (value) => createHash(kind).update(asBytes(value)).digest('hex'));
const signature = (text: Value, secret: Value): Buffer =>
  createHmac('sha256', asBytes(secret)).update(asBytes(text)).digest();

function decodeBase64(value: Value): Value {
  const text = asBytes(value)
    .toString('latin1')
    .replace(/[^A-Za-z\d+/=]/g, '');
  const digits = text.includes('=') ? text.indexOf('=') : text.length;
  if (digits % 4 === 1 || text.length < Math.ceil(digits / 4) * 4)
    throw new BrineError('The text is not base64: its length or padding is wrong');
  const bytes = Buffer.from(text, 'base64');
  return isUtf8(bytes) ? bytes.toString() : bytes;
}

function uuid(value: Value): string {
  const bytes = createHash('sha1').update(UUID_NAMESPACE).update(asBytes(value)).digest();
  // These bits mark the UUID as version 5, of the standard variant.
  bytes.writeUInt8((bytes.readUInt8(6) & 0x0f) | 0x50, 6);
  bytes.writeUInt8((bytes.readUInt8(8) & 0x3f) | 0x80, 8);
  return bytes.toString('hex', 0, 16).replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export const HASH_FILTERS: Record<string, Filter> = {
  md5: digest('md5'),
  sha1: digest('sha1'),
  sha256: digest('sha256'),
  sha512: digest('sha512'),
  hmac: takes(
    'shared_secret challenge_hmac',
    (text, secret, challenge) => signature(text, secret).toString('base64') === asBytes(challenge).toString(),
  ),
  hmac_compute: takes('shared_secret', (text, secret) => signature(text, secret).toString('hex')),
  base64_encode: takes('', (value) => asBytes(value).toString('base64')),
  base64_decode: takes('', decodeBase64),
  uuid: takes('', uuid),
};
