// Checks passwords against the files of `external_auth: file`. A file is read at every login and at every use of a
// token, so that an edit counts at once.
import aprMd5 from 'apache-md5';
import bcrypt from 'bcryptjs';
import { createHash, timingSafeEqual } from 'node:crypto';
import fs from 'node:fs/promises';
import { verify as verifyShaCrypt } from 'unixcrypt';
import { decodeText } from '../data/decode.ts';
import { ArgumentError, BrineError } from '../data/errors/errors.ts';
import { type Checked, count, oneOf, optional, text, withDefault } from '../data/schema/types.ts';

export const PASSWORD_FILE = {
  '^filename': text,
  '^filetype': withDefault(oneOf('text', 'htpasswd', 'htdigest'), 'text'),
  '^hashtype': withDefault(oneOf('plaintext', 'md5', 'sha256', 'sha512'), 'plaintext'),
  '^field_separator': withDefault(text, ':'),
  '^username_field': withDefault(count, 1),
  '^password_field': withDefault(count, 2),
  '^realm': optional(text),
};
type PasswordFile = Checked<typeof PASSWORD_FILE>;

export interface Passwords {
  readonly verify: (user: string, password: string) => boolean | Promise<boolean>;
  /** Says whether the user has a password with which to log in. */
  readonly knows: (user: string) => boolean | Promise<boolean>;
}

const digest = (algorithm: string, value: string): Buffer => createHash(algorithm).update(value).digest();

/** Compares in constant time, so that the time taken reveals nothing about the secret. */
export const isSameSecret = (a: string, b: string): boolean =>
  timingSafeEqual(digest('sha256', a), digest('sha256', b));

function fitsHtpasswd(password: string, stored: string): boolean | Promise<boolean> {
  if (/^\$2[aby]\$/.test(stored)) return bcrypt.compare(password, stored);
  if (/^\$[56]\$/.test(stored)) return verifyShaCrypt(password, stored);
  if (stored.startsWith('{SHA}')) return isSameSecret(stored.slice(5), digest('sha1', password).toString('base64'));
  // The library takes each character for a byte, and its typings call its CommonJS export a default.
  const md5 = aprMd5 as unknown as typeof aprMd5.default;
  if (/^\$(apr)?1\$/.test(stored)) return isSameSecret(stored, md5(Buffer.from(password).toString('latin1'), stored));
  throw new BrineError('its hash is none of bcrypt, SHA-crypt, MD5 and SHA-1. Set it anew with htpasswd -B');
}

export function passwordFile(file: PasswordFile): Passwords {
  const { '^filename': name, '^filetype': type, '^hashtype': hash, '^realm': realm } = file;
  if (type === 'htdigest' && realm === null) throw new ArgumentError("an htdigest file needs '^realm'");
  async function secretOf(user: string): Promise<string | undefined> {
    const rows = decodeText(await fs.readFile(name), name)
      .split(/\r\n?|\n/)
      .filter((line) => !line.startsWith('#'))
      .map((line) => line.trim().split(type === 'text' ? file['^field_separator'] : ':'));
    if (type === 'htdigest') return rows.find((row) => row[0] === user && row[1] === realm)?.[2];
    const userAt = type === 'text' ? file['^username_field'] - 1 : 0;
    const secretAt = type === 'text' ? file['^password_field'] - 1 : 1;
    return rows.find((row) => row[userAt] === user)?.[secretAt];
  }
  return {
    async verify(user, password) {
      const stored = await secretOf(user);
      if (!stored) return false;
      if (type === 'htdigest')
        return isSameSecret(stored, digest('md5', `${user}:${realm}:${password}`).toString('hex'));
      if (type === 'htpasswd') return fitsHtpasswd(password, stored);
      return isSameSecret(stored, hash === 'plaintext' ? password : digest(hash, password).toString('hex'));
    },
    knows: async (user) => Boolean(await secretOf(user)),
  };
}
