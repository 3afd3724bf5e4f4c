import type { Stats } from 'node:fs';
import fs from 'node:fs/promises';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { expandHome } from '../../system/accounts/lookup.ts';
import { isAbsence } from '../../system/fs/entries.ts';

/** Runs `use` on the path with `~` expanded, and words a system error for the operator. */
export async function atPath<T>(given: string, use: (path: string) => Promise<T>): Promise<T> {
  const path = await expandHome(given);
  try {
    return await use(path);
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    throw new BrineError(codeOf(error) === 'ENOENT' ? `${path} does not exist` : `${path}: ${messageOf(error)}`);
  }
}

/** Gives `undefined` if nothing is there. Unlike in Python's `os.path`, a path that cannot be examined is an error. */
export async function examine(path: string, followLinks = true): Promise<Stats | undefined> {
  try {
    return await (followLinks ? fs.stat(path) : fs.lstat(path));
  } catch (error) {
    if (isAbsence(error) || path.includes('\0')) return undefined;
    throw new BrineError(`Cannot tell whether ${path} exists: ${messageOf(error)}`);
  }
}

export function requireAbsolute(path: string): string {
  if (!path.startsWith('/')) throw new BrineError(`The path '${path}' must be absolute`);
  return path;
}
