// Reads and edits the `grains` file of the configuration folder.
import { mkdir, readFile, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import type { MinionConfig } from '../config/minion.ts';
import { decodeText } from '../data/decode.ts';
import { BrineError, codeOf, messageOf, SourceError } from '../data/errors/errors.ts';
import { retry } from '../data/time/retry.ts';
import { type Dict, dict, isDict, typeName } from '../data/values/value.ts';
import { loadYaml } from '../data/yaml/load.ts';
import { writeAtomic } from '../system/fs/atomic.ts';

/** A lock is held for only one read and one write, so one of this age was left by a process that died. */
const STALE_LOCK_MS = 30_000;
const RETRY_MS = 10;

export const grainsFileOf = (config: MinionConfig): string => join(config.config_dir, 'grains');

export async function readGrainsFile(path: string): Promise<Dict> {
  const bytes = await readFile(path).catch((error) => {
    if (codeOf(error) === 'ENOENT') return Buffer.alloc(0);
    throw new SourceError(messageOf(error), path);
  });
  const grains = loadYaml(decodeText(bytes, path), path) ?? dict();
  if (!isDict(grains)) throw new SourceError(`it must hold a mapping of grains, not a ${typeName(grains)}`, path);
  return grains;
}

/** Lets `edit` change the file's grains, one job or process at a time. It is written only if `edit` answers true. */
export async function editGrainsFile(
  path: string,
  signal: AbortSignal,
  edit: (written: Dict) => boolean,
): Promise<boolean> {
  const { dumpYaml } = await import('../data/yaml/dump.ts');
  const lock = `${path}.lock`;
  try {
    const isLocked = await retry(() => take(lock), { until: (isTaken) => isTaken, waitMs: RETRY_MS, signal });
    if (!isLocked) throw signal.reason;
    try {
      const written = await readGrainsFile(path);
      if (!edit(written)) return false;
      await writeAtomic(path, dumpYaml(written, { flow: false }));
      return true;
    } finally {
      await rm(lock, { recursive: true, force: true });
    }
  } catch (error) {
    if (codeOf(error) === undefined || signal.aborted) throw error;
    throw new BrineError(`Cannot write the grains file ${path}: ${messageOf(error)}`);
  }
}

/**
 * Tries once to take the lock, which is a folder because making one is atomic. A stale lock is removed for the next
 * try.
 */
async function take(lock: string): Promise<boolean> {
  try {
    await mkdir(lock);
    return true;
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
  const held = await stat(lock).catch(() => undefined);
  if (held && Math.abs(Date.now() - held.mtimeMs) > STALE_LOCK_MS) await rm(lock, { recursive: true, force: true });
  return false;
}
