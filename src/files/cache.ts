// The minion's cache of the files that it has fetched from the master or from the web.
import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { confine } from './confine.ts';

/** Gives the path of the cached copy of a salt:// file. A path that leads out of the cache is a `ConfinementError`. */
export function cachePath(cachedir: string, relative: string, saltenv: string): string {
  const environment = confine(path.join(cachedir, 'files'), saltenv.replaceAll('/', '%2F'));
  return confine(environment, relative);
}

/** Makes `file`, which lies under `cachedir`, from `content`. It appears whole, or not at all if `content` throws. */
export async function store(
  cachedir: string,
  file: string,
  content: Uint8Array | AsyncIterable<Uint8Array>,
): Promise<void> {
  const partial = path.join(cachedir, 'partial', randomUUID());
  makeFolderFor(partial);
  try {
    await fs.writeFile(partial, content, { mode: 0o600, flag: 'wx' });
    await makeRoom(cachedir, file);
    await fs.rename(partial, file);
  } catch (error) {
    await fs.rm(partial, { force: true });
    throw error;
  }
}

/** This is synchronous because Node's asynchronous `mkdir` reports a full disk as ENOENT. */
function makeFolderFor(file: string): void {
  mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
}

/** Removes whatever is in the way of `file`. What was a file at the source may now be a folder, and the reverse. */
async function makeRoom(cachedir: string, file: string): Promise<void> {
  const kindOf = (name: string): Promise<{ isDirectory(): boolean } | undefined> =>
    fs.stat(name).catch(() => undefined);
  if ((await kindOf(file))?.isDirectory()) await fs.rm(file, { recursive: true, force: true });
  for (let above = path.dirname(file); above.length > path.resolve(cachedir).length; above = path.dirname(above)) {
    const kind = await kindOf(above);
    if (kind?.isDirectory()) break;
    // Another fetch may have removed the file first. If it is still in the way, mkdir reports that.
    if (kind) await fs.unlink(above).catch(() => undefined);
  }
  makeFolderFor(file);
}
