// Notices edits to a role's configuration files.
import fs from 'node:fs';
import path from 'node:path';
import { pause } from '../data/time/clock.ts';
import { readConfigFiles } from './read.ts';

const POLL_MS = 400;

/**
 * Calls `onEdit` once an edit has stood still for a moment, so that half a file is not read. Ends with the signal.
 * `moreFiles` gives files that the configuration names, and that are watched with it.
 */
export async function watchConfig(
  mainPath: string,
  onEdit: () => unknown,
  signal: AbortSignal,
  moreFiles: () => string[] = () => [],
): Promise<void> {
  const watched = new Set([mainPath, `${mainPath}.d`]);
  function learnFiles(): void {
    try {
      for (const { path: file } of readConfigFiles(mainPath, () => undefined).files)
        watched.add(path.dirname(file) === path.dirname(mainPath) ? file : path.dirname(file));
    } catch {
      // A broken file is told of by whoever reads it.
    }
  }
  const look = (): string => [...watched, ...moreFiles()].flatMap(withEntries).map(versionOf).join();
  learnFiles();
  let [taken, last] = [look(), look()];
  while (!signal.aborted) {
    await pause(POLL_MS, signal);
    const now = look();
    if (now === last && now !== taken && !signal.aborted) {
      learnFiles();
      taken = look();
      await onEdit();
    }
    last = now;
  }
}

function withEntries(entry: string): string[] {
  try {
    return fs.readdirSync(entry).map((name) => path.join(entry, name));
  } catch {
    return [entry];
  }
}

function versionOf(file: string): string {
  try {
    const { ino, size, ctimeMs } = fs.statSync(file);
    return `${file} ${ino} ${size} ${ctimeMs}`;
  } catch {
    return file;
  }
}
