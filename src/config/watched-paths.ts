// Lists the files and folders of a configuration, so that edits to any of them can be noticed.
import path from 'node:path';
import { readConfigFiles } from './read.ts';

/**
 * Gives the function that lists what to watch for edits to the configuration in `mainFile`. The list never shrinks, so
 * an included file that is broken or removed is still noticed when it is put right.
 */
export function watchedConfigPaths(mainFile: string): () => string[] {
  const watched = new Set([mainFile, `${mainFile}.d`]);
  return () => {
    for (const file of readableFiles(mainFile)) {
      // A folder of included files is watched as a whole, because a new file in it may be included too.
      const folder = path.dirname(file);
      watched.add(folder === path.dirname(mainFile) ? file : folder);
    }
    return [...watched];
  };
}

function readableFiles(mainFile: string): string[] {
  try {
    return readConfigFiles(mainFile, () => undefined).files.map((file) => file.path);
  } catch {
    // Whoever loads the configuration reports what is wrong with it.
    return [];
  }
}
