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
}

export function parseMounts(table: string): Mount[] {
  const unescape = (field: string): string =>
    field.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(parseInt(octal, 8)));
  return table
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const [device = '', path = '', type = '', options = ''] = line.split(' ').map(unescape);
      return { device, path, type, options: options.split(',') };
    });
}

export async function listMounts(): Promise<Mount[]> {
  return parseMounts(await readFile('/proc/mounts', 'utf8'));
}

export async function spaceOf(path: string): Promise<Space> {
  const { bsize, blocks, bfree, bavail } = await statfs(path);
  return { total: blocks * bsize, used: (blocks - bfree) * bsize, available: bavail * bsize };
}
