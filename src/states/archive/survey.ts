// Compares a folder with the archive that belongs in it.
import fs from 'node:fs';
import path from 'node:path';
import { destinationOf } from '../../files/archive/extract.ts';
import type { ListedMember } from '../../files/archive/read.ts';
import { entryAt } from '../../system/fs/entries.ts';

export interface Survey {
  readonly incomplete: boolean;
  /** Paths at which there is a folder where none belongs, or the reverse. */
  readonly obstacles: string[];
}

export function survey(root: string, members: readonly ListedMember[]): Survey {
  let incomplete = false;
  const obstacles = new Set<string>();
  for (const { name, type } of members) {
    const place = destinationOf(root, name);
    const found = entryAt(place, type === 'directory');
    if (!found) incomplete = true;
    else if (found.isDirectory() !== (type === 'directory')) obstacles.add(place);
  }
  return { incomplete, obstacles: [...obstacles] };
}

/** The paths directly under `root` that the archive fills. */
export function topPaths(root: string, members: readonly ListedMember[]): string[] {
  const tops = new Set(members.map(({ name }) => path.normalize(name).split('/')[0] ?? '.'));
  return [...tops].filter((top) => top !== '.').map((top) => path.join(root, top));
}

/** -1 leaves that id as it is. */
export interface Owner {
  readonly uid: number;
  readonly gid: number;
}

/** Lists the paths at or below `file` that have another owner, deepest first. Links are not followed. */
export function* wronglyOwned(file: string, owner: Owner): Generator<string> {
  const found = entryAt(file, false);
  if (!found) return;
  if (found.isDirectory()) for (const name of fs.readdirSync(file)) yield* wronglyOwned(path.join(file, name), owner);
  if (![-1, found.uid].includes(owner.uid) || ![-1, found.gid].includes(owner.gid)) yield file;
}
