// The beacon reads folders itself, and the kernel reports that as it does any read. This tells such events apart.
import fs from 'node:fs';
import { type RawPath, toBytes, toRawPath } from '../../../system/fs/raw-path.ts';
import { IN } from '../../../system/native/inotify.ts';

const READS = IN.OPEN | IN.ACCESS | IN.CLOSE_NOWRITE;

export class OwnListings {
  readonly #listed = new Set<RawPath>();

  /** Gives the folder's names, each with whether it is a folder. */
  list(folder: RawPath): Map<RawPath, boolean> {
    this.#listed.add(folder);
    const entries = fs.readdirSync(toBytes(folder), { withFileTypes: true, encoding: 'buffer' });
    return new Map(entries.map((entry) => [toRawPath(entry.name), entry.isDirectory()]));
  }

  hasCaused(path: RawPath, mask: number): boolean {
    return (mask & READS) !== 0 && this.#listed.has(path);
  }

  /** The owner calls this when the kernel's queue is empty, and so holds no more events from the listings so far. */
  forget(): void {
    this.#listed.clear();
  }
}
