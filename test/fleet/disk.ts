import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { codeOf } from '../../src/data/errors/errors.ts';
import type { Family } from '../child.ts';

/**
 * A small file system that can really be filled. It is mounted in the user namespace of one process, and reached through
 * that process's entry in /proc, so it needs no root and goes when the process does.
 */
export class SmallDisk {
  readonly #filler: string;

  private constructor(folder: string) {
    this.#filler = path.join(folder, 'filler');
  }

  /** Makes `folder` lead to a new disk. */
  static async at(folder: string, family: Family): Promise<SmallDisk> {
    const mountPoint = `${folder}.disk`;
    fs.mkdirSync(mountPoint, { recursive: true });
    const script = 'mount -t tmpfs -o size=16m,nr_inodes=500,mode=700 disk "$0" && echo mounted && exec sleep infinity';
    const holder = family.spawn('unshare', ['--map-root-user', '--mount', 'sh', '-c', script, mountPoint]);
    await holder.printed(/mounted/);
    fs.symlinkSync(`/proc/${holder.pid}/root${mountPoint}`, folder);
    return new SmallDisk(folder);
  }

  fill(): void {
    try {
      fs.appendFileSync(this.#filler, Buffer.alloc(17 * 1024 * 1024));
    } catch (error) {
      if (codeOf(error) === 'ENOSPC') return;
      throw error;
    }
    throw new Error(`The disk of ${this.#filler} did not fill up.`);
  }

  /** Uses up the inodes, with files in a folder of the name that `fill` gives its file. */
  fillInodes(): void {
    fs.mkdirSync(this.#filler, { recursive: true });
    try {
      for (;;) fs.writeFileSync(path.join(this.#filler, randomUUID()), '');
    } catch (error) {
      if (codeOf(error) !== 'ENOSPC') throw error;
    }
  }

  empty(): void {
    fs.rmSync(this.#filler);
  }
}
