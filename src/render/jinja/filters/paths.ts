// The filters that join paths, or look at the files of the machine that renders.
import { isUtf8 } from 'node:buffer';
import { createReadStream, type Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { posix } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { BrineError } from '../../../data/errors/errors.ts';
import type { Value } from '../../../data/values/value.ts';
import { findUser } from '../../../system/accounts/lookup.ts';
import { which } from '../../../system/process/which.ts';
import { type Filter, takes } from '../builtin.ts';
import { checkItemCount } from '../limits/budget.ts';
import { asString, truth } from '../python/convert.ts';
import { hasher } from './hashes.ts';

/** Acts as Python's `normpath`, which keeps exactly two leading slashes and drops a trailing one. */
function normalise(path: string): string {
  return (/^\/\/(?!\/)/.test(path) ? '/' : '') + posix.normalize(path).replace(/(?<=.)\/$/s, '');
}

/** Unlike in Python's `join`, a later part that starts with a slash does not start again from the root. */
const join: Filter = (first, { args, kwargs }) => {
  for (const name of kwargs.keys()) {
    if (name !== 'use_posixpath') throw new BrineError(`'path_join' has no argument named '${name}'`);
  }
  const parts = [first, ...args].map((part) => normalise(asString(part)));
  return normalise(parts.reduce((path, part) => `${path.replace(/\/$/, '')}/${part.replace(/^\/+/, '')}`));
};

const statOf = (path: Value): Promise<Stats | undefined> => stat(asString(path)).catch(() => undefined);

/** Gives the first bytes of a file. Only a regular file is read, because reading a pipe or a device might never end. */
async function head(path: Value, size: number): Promise<Buffer | undefined> {
  if (!(await statOf(path))?.isFile()) return undefined;
  return buffer(createReadStream(asString(path), { end: size - 1 })).catch(() => undefined);
}

const isMostlyText = (bytes: Buffer): boolean =>
  bytes.toString('latin1').replace(/[ -~\n\r\t\f\b]/g, '').length <= 0.3 * bytes.length;

async function hashFile(path: Value, form: Value = 'sha256'): Promise<string> {
  const hash = hasher(form);
  if (!(await statOf(path))?.isFile()) throw new BrineError(`There is no file '${asString(path)}' to hash`);
  for await (const chunk of createReadStream(asString(path))) hash.update(chunk as Buffer);
  return hash.digest('hex');
}

async function listFiles(root: Value): Promise<Value> {
  const paths = [asString(root)];
  const seen = new Set<string>();
  for (const path of paths) {
    const found = await statOf(path);
    if (!found?.isDirectory()) continue;
    // Links are followed, but into each folder only once.
    const identity = `${found.dev}:${found.ino}`;
    if (seen.has(identity)) continue;
    seen.add(identity);
    for (const name of await readdir(path).catch(() => [])) {
      paths.push(`${path.replace(/\/$/, '')}/${name}`);
      checkItemCount(paths.length);
    }
  }
  return paths;
}

export const PATH_FILTERS: Record<string, Filter> = {
  path_join: join,
  which: takes('', (name) => (truth(name) ? (which(asString(name)) ?? null) : null)),
  is_empty: takes('', async (path) => (await statOf(path))?.size === 0),
  is_text_file: takes('', async (path) => {
    const bytes = await head(path, 512);
    return bytes !== undefined && !bytes.includes(0) && (isUtf8(bytes) || isMostlyText(bytes));
  }),
  is_bin_file: takes('', async (path) => {
    const bytes = await head(path, 2048);
    return bytes !== undefined && (bytes.includes(0) || !isUtf8(bytes) || !isMostlyText(bytes));
  }),
  file_hashsum: takes('form? chunk_size?', hashFile),
  list_files: takes('', listFiles),
  get_uid: takes('', async (name) => {
    if (name === null) return process.geteuid?.() ?? null;
    const user = await findUser(asString(name));
    return user?.name === name ? user.uid : null;
  }),
};
