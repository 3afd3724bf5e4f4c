// Notices when a folder above a path is renamed or replaced, as when a whole tree is swapped for its next version.
// chokidar is not used here, because it lists a watched folder again after each change, and one such as /tmp changes
// all the time.
import fs from 'node:fs';
import path from 'node:path';

export interface AncestorWatch {
  /** This is false if some folder could not be watched, as when it may not be read. The caller must then poll. */
  readonly isComplete: boolean;
  close(): void;
}

/** Calls `onReport` when the kernel reports on any folder that lies on the way to one of these absolute paths. */
export function watchAncestors(paths: Iterable<string>, onReport: () => void): AncestorWatch {
  const watchers: fs.FSWatcher[] = [];
  let isComplete = true;
  for (const [folder, names] of namesByFolder(paths)) {
    try {
      const watcher = fs.watch(folder, { persistent: false }, (_, name) => {
        if (name === null || names.has(name)) onReport();
      });
      watchers.push(watcher.on('error', onReport));
    } catch {
      isComplete = false;
    }
  }
  return {
    isComplete,
    close() {
      for (const watcher of watchers) watcher.close();
    },
  };
}

/** Gives each folder on the way to the paths, with the names of its entries through which that way leads. */
function namesByFolder(paths: Iterable<string>): Map<string, Set<string>> {
  const folders = new Map<string, Set<string>>();
  for (const start of paths) {
    for (let entry = start; entry !== path.dirname(entry); entry = path.dirname(entry)) {
      const names = folders.get(path.dirname(entry)) ?? new Set<string>();
      names.add(path.basename(entry));
      folders.set(path.dirname(entry), names);
    }
  }
  return folders;
}
