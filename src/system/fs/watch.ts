import fs from 'node:fs';
import { BrineError, codeOf } from '../../data/errors/errors.ts';

/** Calls `listener` with the name of each entry that the kernel reports on. */
export function watchFolder(folder: string, listener: (isWrite: boolean, name: string) => void): fs.FSWatcher {
  try {
    return fs
      .watch(folder, (type, name) => name !== null && listener(type === 'change', name))
      .on('error', () => undefined);
  } catch (error) {
    const setting = { ENOSPC: 'max_user_watches', EMFILE: 'max_user_instances' }[codeOf(error) ?? ''];
    if (setting === undefined) throw error;
    throw new BrineError(`The kernel allows no more watches. Raise fs.inotify.${setting} with sysctl.`);
  }
}
