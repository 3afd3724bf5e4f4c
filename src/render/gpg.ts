// The `gpg` renderer, which replaces each PGP message in the data by the text that GnuPG decrypts from it.
import { isUtf8 } from 'node:buffer';
import { execFile } from 'node:child_process';
import path from 'node:path';
import { SourceError } from '../data/errors/errors.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, isDict, isList, type Value } from '../data/values/value.ts';
import { MAX_OUTPUT, which } from '../system/process/run.ts';
import type { RenderContext } from './context.ts';

const BEGIN = '-----BEGIN PGP MESSAGE-----';
const END = '-----END PGP MESSAGE-----';
const TIMEOUT_MS = 60_000;

function keyFolder(opts: Dict): string {
  const configured = opts.get('gpg_keydir');
  return configured ? str(configured) : path.join(str(opts.get('config_dir') ?? '/etc/salt'), 'gpgkeys');
}

/** Decrypts one message. The result is bytes, because a secret need not be text. */
function decrypt(message: string, { opts, signal }: RenderContext, file: string): Promise<Buffer> {
  const gpg = which('gpg');
  if (gpg === undefined) throw new SourceError("the renderer 'gpg' needs GnuPG. Install the package gnupg.", file);
  const folder = keyFolder(opts);
  const args = ['--homedir', folder, '--batch', '--no-tty', '--decrypt'];
  const options = { encoding: 'buffer', signal, timeout: TIMEOUT_MS, maxBuffer: MAX_OUTPUT } as const;
  return new Promise((resolve, reject) => {
    const child = execFile(gpg, args, options, (error, stdout, stderr) => {
      // GnuPG exits with 2, but gives the text, if it cannot check a signature. Salt accepts that.
      const failed = error && (error.code !== 2 || stdout.length === 0 || /decryption failed/.test(String(stderr)));
      if (!failed) return resolve(stdout);
      if (opts.get('gpg_decrypt_must_succeed') === false) return resolve(Buffer.from(message));
      const said = String(stderr).trim() || error.message;
      reject(new SourceError(`a PGP message cannot be decrypted with the keys in ${folder}`, file, undefined, said));
    });
    // A failed write needs no report of its own, because the callback above reports why GnuPG ended.
    child.stdin?.on('error', () => undefined);
    // A message on one line has its line ends written as `\n`.
    child.stdin?.end(message.replaceAll('\\n', '\n'));
  });
}

async function decryptText(text: string, renderContext: RenderContext, file: string): Promise<Value> {
  const parts: Buffer[] = [];
  let done = 0;
  for (;;) {
    const start = text.indexOf(BEGIN, done);
    const end = start < 0 ? -1 : text.indexOf(END, start);
    if (end < 0) break;
    parts.push(Buffer.from(text.slice(done, start)));
    done = end + END.length;
    parts.push(await decrypt(text.slice(start, done), renderContext, file));
  }
  if (done === 0) return text;
  let bytes = Buffer.concat([...parts, Buffer.from(text.slice(done))]);
  while (bytes.at(-1) === 0x0a) bytes = bytes.subarray(0, -1);
  return isUtf8(bytes) ? bytes.toString() : new Uint8Array(bytes);
}

/** Decrypts strings at any depth, but not keys. */
export async function decryptAll(value: Value, renderContext: RenderContext, file: string): Promise<Value> {
  if (typeof value === 'string') return decryptText(value, renderContext, file);
  if (isDict(value)) {
    for (const [key, item] of value) value.set(key, await decryptAll(item, renderContext, file));
  } else if (isList(value)) {
    for (const [index, item] of value.entries()) value[index] = await decryptAll(item, renderContext, file);
  }
  return value;
}
