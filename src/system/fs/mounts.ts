// Lists the mounted file systems, and tells how full they are.
import { readFile, statfs } from 'node:fs/promises';

export interface Mount {
  readonly device: string;
  readonly path: string;
  readonly type: string;
  readonly options: readonly string[];
}

/** The sizes are in bytes. `available` leaves out what is kept for root. */
export interface Space {
  readonly total: number;
  readonly used: number;
  readonly available: number;
  /** This is 0 on a file system that has no fixed number of inodes, such as Btrfs. */
  readonly inodes: number;
  readonly freeInodes: number;
}

/** The kernel's tables of mounts write a space or a backslash as a backslash and three octal digits. */
export function unescapeMountField(field: string): string {
  return field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));
}

export function parseMounts(table: string): Mount[] {
  return table
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const [device = '', path = '', type = '', options = ''] = line.split(' ').map(unescapeMountField);
      return { device, path, type, options: options.split(',') };
    });
}

export async function listMounts(): Promise<Mount[]> {
  return parseMounts(await readFile('/proc/mounts', 'utf8'));
}

export async function spaceOf(path: string): Promise<Space> {
  const { bsize, blocks, bfree, bavail, files, ffree } = await statfs(path);
  const bytes = { total: blocks * bsize, used: (blocks - bfree) * bsize, available: bavail * bsize };
  return { ...bytes, inodes: files, freeInodes: ffree };
}
