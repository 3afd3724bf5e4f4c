// Watches a folder through Node, and explains the kernel's limits on watches when they are reached.
import fs from 'node:fs';
import { BrineError, codeOf } from '../../data/errors/errors.ts';

/** Gives the error itself, unless it stands for one of inotify's limits, whose codes mislead. */
export function explainWatchLimit(error: unknown): unknown {
  const setting = { ENOSPC: 'max_user_watches', EMFILE: 'max_user_instances' }[codeOf(error) ?? ''];
  if (setting === undefined) return error;
  return new BrineError(`The kernel allows no more watches. Raise fs.inotify.${setting} with sysctl.`);
}

/** Calls `listener` with the name of each entry that the kernel reports on. */
export function watchFolder(folder: string, listener: (isWrite: boolean, name: string) => void): fs.FSWatcher {
  try {
    const watcher = fs.watch(folder, (type, name) => {
      if (name !== null) listener(type === 'change', name);
    });
    return watcher.on('error', () => undefined);
  } catch (error) {
    throw explainWatchLimit(error);
  }
}
