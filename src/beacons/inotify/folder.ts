// One kernel watch on one folder. Node says only that a name was touched, so a look at the entry tells what happened.
import fs from 'node:fs';
import path from 'node:path';
import { watchFolder } from '../../system/fs/watch.ts';

export type Kind = 'appeared' | 'vanished' | 'replaced' | 'written' | 'attributes';

export interface Change {
  readonly kind: Kind;
  readonly name: string;
  readonly isFolder: boolean;
}

interface Entry {
  readonly identity: string;
  readonly content: string;
  readonly changedAt: bigint;
  readonly isFolder: boolean;
  /** It has been looked at only once, so what the kernel reports next may already be part of this picture. */
  readonly isNew?: boolean;
}

/** An entry that was gone before it could be looked at. */
const FLEETING: Entry = { identity: '', content: '', changedAt: 0n, isFolder: false };

/** A change this soon after a new entry's last one counts as part of its making. */
const MAKING_NS = 100_000_000n;

export class FolderWatch {
  /** How often the kernel has reported, since the owner last set this to 0. */
  reports = 0;
  readonly #folder: string;
  readonly #only: string | undefined;
  readonly #tell: (change: Change) => void;
  readonly #entries = new Map<string, Entry>();
  readonly #watcher: fs.FSWatcher;

  /** With `only`, it minds that one name. Entries that are there already are not told of. */
  constructor(folder: string, tell: (change: Change) => void, only?: string) {
    this.#folder = folder;
    this.#only = only;
    this.#tell = tell;
    this.#watcher = watchFolder(folder, (isWrite, name) => {
      if (only !== undefined && name !== only) return;
      this.reports++;
      this.#examine(name, isWrite);
    });
    for (const name of this.#names()) {
      const entry = this.#look(name);
      if (entry) this.#entries.set(name, entry);
    }
  }

  /** What it holds, as if each entry had just appeared. */
  contents(): Change[] {
    return Array.from(this.#entries, ([name, { isFolder }]) => ({ kind: 'appeared', name, isFolder }));
  }

  /** Tells of every difference from the last picture. The kernel drops reports when its queue overflows. */
  rescan(): void {
    for (const name of new Set([...this.#entries.keys(), ...this.#names()])) this.#examine(name, false);
  }

  close(): void {
    this.#watcher.close();
  }

  #examine(name: string, isWrite: boolean): void {
    const [before, now] = [this.#entries.get(name), this.#look(name)];
    // The kernel reports on the folder itself under the folder's own name.
    if (!before && !now && (isWrite || (this.#only === undefined && name === path.basename(this.#folder)))) return;
    if (before && !now && isWrite) return;
    const after = now ?? (before ? undefined : FLEETING);
    const kind = kindOf(before, after, isWrite);
    if (after) this.#entries.set(name, before ? after : { ...after, isNew: true });
    else this.#entries.delete(name);
    if (kind) this.#tell({ kind, name, isFolder: (after ?? before)?.isFolder ?? false });
  }

  #names(): string[] {
    try {
      return this.#only === undefined ? fs.readdirSync(this.#folder) : [this.#only];
    } catch {
      return []; // It is gone, which the watch on its parent reports.
    }
  }

  #look(name: string): Entry | undefined {
    try {
      const found = fs.lstatSync(path.join(this.#folder, name), { bigint: true, throwIfNoEntry: false });
      if (!found) return undefined;
      const { ino, birthtimeNs, size, mtimeNs, ctimeNs } = found;
      return {
        identity: `${ino} ${birthtimeNs}`,
        content: `${size} ${mtimeNs}`,
        changedAt: ctimeNs,
        isFolder: found.isDirectory(),
      };
    } catch {
      return undefined;
    }
  }
}

function kindOf(before: Entry | undefined, after: Entry | undefined, isWrite: boolean): Kind | undefined {
  if (!before) return 'appeared';
  if (!after) return 'vanished';
  if (before.identity !== after.identity) return 'replaced';
  if (after.isFolder)
    return before.content === after.content && before.changedAt !== after.changedAt ? 'attributes' : undefined;
  const isBeingMade = before.isNew && after.changedAt - before.changedAt < MAKING_NS;
  if (before.content !== after.content || (isWrite && isBeingMade)) return 'written';
  return before.changedAt === after.changedAt ? undefined : 'attributes';
}
