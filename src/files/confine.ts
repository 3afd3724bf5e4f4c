// Keeps a path inside its folder. Every path that comes from outside, such as a salt:// URL, a minion's id or a member
// of an archive, passes through here.
import fs from 'node:fs';
import path from 'node:path';
import { BrineError, codeOf } from '../data/errors/errors.ts';
import { repr } from '../data/values/repr.ts';

const MAX_PATH_BYTES = 4096;

export class ConfinementError extends BrineError {
  override name = 'ConfinementError';
}

export interface ConfineOptions {
  /** Lets symbolic links lead out of the root. Use it only for folders in which the operator alone can make links. */
  readonly trustLinks?: boolean;
}

/**
 * Gives the absolute path of `relative` under `root`, which need not exist. A path that leads out of `root` is a
 * `ConfinementError`. Links are checked as they are at the time of the call.
 */
export function confine(root: string, relative: string, { trustLinks = false }: ConfineOptions = {}): string {
  if (Buffer.byteLength(relative) > MAX_PATH_BYTES)
    throw new ConfinementError(`A path of more than ${MAX_PATH_BYTES} bytes is refused`);
  const refusal = (reason: string): Error => new ConfinementError(`The path ${repr(relative)} is refused: ${reason}`);
  if (relative.includes('\0')) throw refusal('it holds a NUL character');
  if (path.isAbsolute(relative)) throw refusal('it must be relative');
  if (climbs(path.normalize(relative))) throw refusal("'..' leads out of its folder");
  const full = path.resolve(root, relative);
  if (trustLinks) return full;
  const realRoot = resolveLinks(path.resolve(root));
  const real = resolveLinks(full);
  if (realRoot === undefined || real === undefined) throw refusal('a symbolic link on it leads nowhere');
  if (climbs(path.relative(realRoot, real))) throw refusal('a symbolic link leads out of its folder');
  return full;
}

const climbs = (normal: string): boolean => normal === '..' || normal.startsWith('../');

/**
 * Resolves as much of the path as exists. A broken link gives `undefined`, because a write through it could land
 * anywhere.
 */
function resolveLinks(full: string): string | undefined {
  try {
    return fs.realpathSync.native(full);
  } catch (error) {
    const code = codeOf(error);
    if (code === 'ELOOP') return undefined;
    if (code !== 'ENOENT' && code !== 'ENOTDIR') throw error;
    if (isLink(full)) return undefined;
    const parent = resolveLinks(path.dirname(full));
    return parent && path.join(parent, path.basename(full));
  }
}

function isLink(full: string): boolean {
  try {
    return fs.lstatSync(full).isSymbolicLink();
  } catch {
    return false;
  }
}
