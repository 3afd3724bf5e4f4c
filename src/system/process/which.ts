// Finds programs on PATH.
import { accessSync, constants, statSync } from 'node:fs';
import { resolve } from 'node:path';

/** As in Salt, these folders are searched after PATH, because a daemon is often started with a short one. */
export const STANDARD_FOLDERS = ['/sbin', '/bin', '/usr/sbin', '/usr/bin', '/usr/local/sbin', '/usr/local/bin'];

/** Gives the full path of a program, if there is one. */
export function which(program: string, path: string = process.env.PATH ?? ''): string | undefined {
  if (program.includes('/')) return isExecutable(program) ? resolve(program) : undefined;
  return [...path.split(':').filter(Boolean), ...STANDARD_FOLDERS]
    .map((folder) => resolve(folder, program))
    .find(isExecutable);
}

export function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
