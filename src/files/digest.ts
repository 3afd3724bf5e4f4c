// Hashes files and bytes.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';

/** A hash is remembered only for a file of this age, which is more than the coarsest time stamp of any file system. */
const SETTLED_MS = 3000;
const MAX_REMEMBERED = 10_000;

export async function hashFile(file: string, algorithm = 'sha256', signal?: AbortSignal): Promise<string> {
  const hash = createHash(algorithm);
  for await (const chunk of createReadStream(file, { signal })) hash.update(chunk as Buffer);
  return hash.digest('hex');
}

export const hashBytes = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex');

/** A cache of the SHA-256 of files. A file is read again only if it may have changed. */
export class Digests {
  readonly #known = new Map<string, { version: string; hash: Promise<string> }>();
  readonly #now: () => number;

  constructor(now: () => number = Date.now) {
    this.#now = now;
  }

  async of(file: string): Promise<string> {
    const { dev, ino, size, mtimeNs, ctimeNs, ctimeMs } = await stat(file, { bigint: true });
    const version = [dev, ino, size, mtimeNs, ctimeNs].join();
    const known = this.#known.get(file);
    if (known?.version === version) return known.hash;
    const hash = hashFile(file);
    // A file that has just changed can change again without a new time stamp.
    if (this.#now() - Number(ctimeMs) < SETTLED_MS) return hash;
    if (this.#known.size >= MAX_REMEMBERED) this.#known.clear();
    this.#known.set(file, { version, hash });
    hash.catch(() => this.#known.delete(file));
    return hash;
  }
}
