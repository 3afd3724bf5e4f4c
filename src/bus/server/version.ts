// Compares versions of nats-server, and records the newest that has used a store.
import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { checkFormat } from '../../data/schema/format-version.ts';
import { writeAtomic } from '../../system/fs/atomic.ts';

const FORMAT = 1;
const VERSION = /^(\d+)\.(\d+)(?:\.(\d+))?/;

/** Data that a server has written, and that an older one may not be able to read. */
export interface Written {
  /** This names the data in words, such as "the backup /srv/monday". */
  readonly what: string;
  readonly version: string;
}

export const isVersion = (value: unknown): value is string => typeof value === 'string' && VERSION.test(value);

/** Compares the first `depth` numbers of two versions. */
export function isOlder(version: string, other: string, depth = 3): boolean {
  const [ours, theirs] = [VERSION.exec(version), VERSION.exec(other)];
  for (let index = 1; index <= depth; index++) {
    const difference = Number(ours?.[index] ?? 0) - Number(theirs?.[index] ?? 0);
    if (difference !== 0) return difference < 0;
  }
  return false;
}

/** Says what a server of this version is too old for. Formats change with the second number, and not with the third. */
export function tooOldFor(version: string, written: readonly Written[]): string | undefined {
  const newer = written.find((each) => isOlder(version, each.version, 2));
  return newer && `is too old (${version}) for ${newer.what}, which nats-server ${newer.version} wrote`;
}

const recordOf = (storeDir: string): string => path.join(storeDir, 'server-version.json');

/** Gives `undefined` for a new store, and for one from a release that kept no record. */
export async function readStoreVersion(storeDir: string): Promise<Written | undefined> {
  const file = recordOf(storeDir);
  const advice = 'Remove it if you are sure that the server is no older than the last one.';
  let stored: { format?: unknown; version?: unknown };
  try {
    stored = { ...(JSON.parse(await readFile(file, 'utf8')) as object) };
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return undefined;
    throw new BrineError(`${file} cannot be read: ${messageOf(error)}. ${advice}`);
  }
  checkFormat(file, stored.format, FORMAT);
  if (!isVersion(stored.version)) throw new BrineError(`${file} names no version. ${advice}`);
  return { what: `the store in ${storeDir}`, version: stored.version };
}

export function recordStoreVersion(storeDir: string, version: string): Promise<void> {
  return writeAtomic(recordOf(storeDir), `${JSON.stringify({ format: FORMAT, version })}\n`, { mode: 0o600 });
}
