// The keys that sign an apt repository. They are kept in files, since apt-key is gone from current releases.
import fs from 'node:fs/promises';
import os from 'node:os';
import path from 'node:path';
import { ArgumentError, BrineError } from '../../data/errors/errors.ts';
import { type Checked, flag, oneOrMany, optional, param, refine, text } from '../../data/schema/types.ts';
import type { MinionContext } from '../../execution/context.ts';
import { hashBytes } from '../../files/digest.ts';
import { fetchRequired } from '../../files/required.ts';
import { PackageTool } from '../../system/package/tool.ts';
import type { Source } from './apt.ts';
import { ifMissing } from './edit.ts';

export const keyIds = optional(
  oneOrMany(refine(text, "a key's id or fingerprint in hexadecimal", (id) => /^(0x)?[\da-f]{8,64}$/i.test(id))),
);
export const KEY_PARAMS = {
  key_url: param(optional(oneOrMany(text)), 'With apt, where the signing key is: a `salt://` or web URL, or a path.'),
  key_text: param(optional(text), 'With apt, the signing key itself.'),
  keyid: param(keyIds, 'With apt, the signing keys to fetch from `keyserver`.'),
  keyserver: param(optional(text), 'The key server for `keyid`.'),
  allow_insecure_key: param(flag(true), 'Allow a `key_url` that uses plain http.'),
};
type KeyParams = Checked<typeof KEY_PARAMS>;

const ARMOUR = /-----BEGIN PGP PUBLIC KEY BLOCK-----\s*\n(?:.*: .*\s*\n)*([\w+/=\s]+?)(?:\n=[\w+/]{4}\s*)?-----END/g;
/** The first byte of a public key packet, in the old and new formats. */
const KEY_TAGS = [0x98, 0x99, 0x9a, 0xc6];
const bare = (id: string): string => id.replace(/^0x/i, '').toUpperCase();

export const trustedFile = (label: string): string => `/etc/apt/trusted.gpg.d/brine-${label}.gpg`;
export const fileOfIds = (ids: readonly string[]): string =>
  trustedFile(ids.map((id) => bare(id).slice(-16)).join('-'));

function binary(key: Buffer): Buffer {
  const blocks = Array.from(key.toString('latin1').matchAll(ARMOUR), ([, body = '']) => Buffer.from(body, 'base64'));
  const bytes = blocks.length > 0 ? Buffer.concat(blocks) : key;
  if (!KEY_TAGS.includes(bytes[0] ?? 0)) throw new BrineError("The repository's key is not an OpenPGP public key");
  return bytes;
}

/**
 * The key file to write, unless there is no key or it is in place. Without `signed-by`, apt trusts it for every source.
 */
export async function missingKey(
  source: Source,
  params: KeyParams,
  context: MinionContext,
): Promise<[file: string, content: Buffer] | undefined> {
  const { key_url, key_text, keyid, keyserver } = params;
  const given = [key_url, key_text, keyid].filter((each) => each !== null).length;
  if (given === 0) return undefined;
  if (given > 1) throw new ArgumentError("Give only one of 'key_url', 'key_text' and 'keyid'");
  if (!params.allow_insecure_key && key_url?.some((url) => /^http:/i.test(url)))
    throw new ArgumentError("'key_url' uses http, and 'allow_insecure_key' is False");
  const own = keyid ? fileOfIds(keyid) : trustedFile(hashBytes(Buffer.from(source.uri)).slice(0, 16));
  const signedBy = source.options.get('signed-by');
  const file = signedBy?.startsWith('/') ? signedBy : own;
  const current = await fs.readFile(file).catch(ifMissing);

  const keys: Buffer[] = key_text === null ? [] : [Buffer.from(key_text)];
  for (const url of key_url ?? []) keys.push(await fs.readFile(await fetchRequired(url, context)));
  if (keyid) {
    if (keyserver === null) throw new ArgumentError("'keyid' needs 'keyserver'");
    if (current && (file === own || (await pick(keyid, [file], context)))) return undefined;
    const downloads = await Promise.all(keyid.map((id) => fetchRequired(lookupUrl(keyserver, id), context)));
    const picked = await pick(keyid, downloads, context);
    if (!picked) throw new BrineError(`The key server did not give the key ${keyid.join(', ')}`);
    keys.push(picked);
  }
  const bytes = Buffer.concat(keys.map(binary));
  // apt tells the two encodings apart by the file's name.
  const content = file.endsWith('.asc') ? Buffer.concat(keys) : bytes;
  return current?.equals(content) ? undefined : [file, content];
}

/** HKP is HTTP, by default on port 11371. */
export function lookupUrl(keyserver: string, id: string): string {
  const [, scheme = 'hkp', host = '', port] = /^(?:(\w+):\/\/)?([^/]*?)(:\d+)?(?:\/.*)?$/.exec(keyserver) ?? [];
  const origin = `${scheme.endsWith('s') ? 'https' : 'http'}://${host}${port ?? (scheme === 'hkp' ? ':11371' : '')}`;
  return `${origin}/pks/lookup?op=get&options=mr&search=0x${bare(id)}`;
}

/**
 * Exports only the keys with these ids, because a key server may answer with any key. Gives `undefined` if the files
 * lack one of them.
 */
async function pick(
  ids: readonly string[],
  files: readonly string[],
  { signal }: MinionContext,
): Promise<Buffer | undefined> {
  const home = await fs.mkdtemp(path.join(os.tmpdir(), 'brine-keys-'));
  const gpg = ['gpg', '--batch', '--no-autostart', '--homedir', home];
  const tool = new PackageTool(signal);
  try {
    await tool.attempt([...gpg, '--import', ...files]);
    const keys: string[] = [];
    for (const id of ids) keys.push(await tool.output([...gpg, '--armor', '--export', `0x${bare(id)}`]));
    return keys.includes('') ? undefined : Buffer.from(keys.join(''));
  } finally {
    await fs.rm(home, { recursive: true, force: true });
  }
}
