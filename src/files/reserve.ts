// Spare files in a minion's cache, which hold space so that the minion can still fetch the state that cleans a full
// disk. A spare is overwritten in place, because space that is freed would go to whatever has filled the disk.
import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { codeOf } from '../data/errors/errors.ts';

export const SPARE_BYTES = 32 * 1024;
const SPARES = 16;
/** A job may still read a copy for this long after the disk has room again. */
const KEEP_COPIES_MS = 3600_000;

const folderOf = (cachedir: string): string => path.join(cachedir, 'reserve');
const isSpare = (name: string): boolean => name.startsWith('spare-');

export const isDiskFull = (error: unknown): boolean => ['ENOSPC', 'EDQUOT'].includes(codeOf(error) ?? '');

/** Makes the spares that are missing, as far as the disk has room, and then removes old copies. */
export async function fillReserve(cachedir: string): Promise<void> {
  const folder = folderOf(cachedir);
  const partial = path.join(folder, 'partial');
  try {
    // Node's asynchronous `mkdir` reports a full disk as ENOENT.
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const names = await fs.readdir(folder);
    for (let count = names.filter(isSpare).length; count < SPARES; count++) {
      // A file system may store zeros as a hole, which holds no space.
      await fs.writeFile(partial, Buffer.alloc(SPARE_BYTES, '\n'), { mode: 0o600 });
      await fs.rename(partial, path.join(folder, `spare-${randomUUID()}`));
    }
    for (const name of names.filter((each) => each.startsWith('copy-'))) {
      const { mtimeMs } = await fs.stat(path.join(folder, name));
      if (Date.now() - mtimeMs > KEEP_COPIES_MS) await fs.rm(path.join(folder, name));
    }
  } catch (error) {
    if (!isDiskFull(error)) throw error;
  }
}

/**
 * Gives a file with this content, made from a spare, or `undefined` if none is left. `hash` is the content's, in hex.
 */
export async function storeInReserve(cachedir: string, hash: string, content: Uint8Array): Promise<string | undefined> {
  const folder = folderOf(cachedir);
  const copy = path.join(folder, `copy-${hash}`);
  const names = await fs.readdir(folder).catch((error: unknown): string[] => {
    if (codeOf(error) === 'ENOENT') return [];
    throw error;
  });
  if (names.includes(path.basename(copy))) {
    await fs.utimes(copy, new Date(), new Date());
    return copy;
  }
  for (const name of names.filter(isSpare)) {
    const taken = path.join(folder, `copy-${randomUUID()}`);
    try {
      await fs.rename(path.join(folder, name), taken);
    } catch (error) {
      // Another fetch has taken this spare.
      if (codeOf(error) === 'ENOENT') continue;
      throw error;
    }
    await fs.writeFile(taken, content, { flag: 'r+' });
    await fs.truncate(taken, content.length);
    await fs.rename(taken, copy);
    return copy;
  }
  return undefined;
}
