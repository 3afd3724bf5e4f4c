// Keeps one kernel watch on one folder. Node reports only that a name was touched, so this code keeps a snapshot of
// each entry, and compares it with a new one to learn what happened.
import fs from 'node:fs';
import path from 'node:path';
import { watchFolder } from '../../../system/fs/watch.ts';

export type ChangeKind = 'appeared' | 'vanished' | 'replaced' | 'written' | 'attributes';

export interface Change {
  readonly kind: ChangeKind;
  readonly name: string;
  readonly isFolder: boolean;
}

interface Snapshot {
  readonly identity: string;
  readonly content: string;
  readonly changedAt: bigint;
  readonly isFolder: boolean;
  /** This is the entry's first snapshot, so it may already include the change that the kernel reports next. */
  readonly isNew?: boolean;
}

/** This stands for an entry that was removed before its first snapshot could be taken. */
const ALREADY_GONE: Snapshot = { identity: '', content: '', changedAt: 0n, isFolder: false };

/** A change this soon after a new entry's last one counts as part of its creation. */
const CREATION_NS = 100_000_000n;

export class FolderWatch {
  /** The number of the kernel's reports since the owner last set this to 0. */
  reports = 0;
  readonly #folder: string;
  readonly #only: string | undefined;
  readonly #onChange: (change: Change) => void;
  readonly #entries = new Map<string, Snapshot>();
  readonly #watcher: fs.FSWatcher;

  /** With `only`, every other name in the folder is ignored. The entries that exist already are not reported. */
  constructor(folder: string, onChange: (change: Change) => void, only?: string) {
    this.#folder = folder;
    this.#only = only;
    this.#onChange = onChange;
    this.#watcher = watchFolder(folder, (isWrite, name) => {
      if (only !== undefined && name !== only) return;
      this.reports++;
      this.#examine(name, isWrite);
    });
    for (const name of this.#names()) {
      const entry = this.#snapshot(name);
      if (entry) this.#entries.set(name, entry);
    }
  }

  /**
   * Reports every difference from the snapshots. This is needed because the kernel drops reports when its queue
   * overflows.
   */
  rescan(): void {
    for (const name of new Set([...this.#entries.keys(), ...this.#names()])) this.#examine(name, false);
  }

  close(): void {
    this.#watcher.close();
  }

  #examine(name: string, isWrite: boolean): void {
    const before = this.#entries.get(name);
    const now = this.#snapshot(name);
    // A write to an entry that is gone by now is ignored, since the report of its removal follows.
    if (!now && isWrite) return;
    // The kernel reports on the folder itself under the folder's own name.
    const isFolderItself = this.#only === undefined && name === path.basename(this.#folder);
    if (!before && !now && isFolderItself) return;
    const after = now ?? (before ? undefined : ALREADY_GONE);
    const kind = kindOf(before, after, isWrite);
    if (after) this.#entries.set(name, before ? after : { ...after, isNew: true });
    else this.#entries.delete(name);
    if (kind) this.#onChange({ kind, name, isFolder: (after ?? before)?.isFolder ?? false });
  }

  #names(): string[] {
    try {
      return this.#only === undefined ? fs.readdirSync(this.#folder) : [this.#only];
    } catch {
      return []; // The folder is gone, which the watch on its parent reports.
    }
  }

  #snapshot(name: string): Snapshot | undefined {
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

function kindOf(before: Snapshot | undefined, after: Snapshot | undefined, isWrite: boolean): ChangeKind | undefined {
  if (!before) return 'appeared';
  if (!after) return 'vanished';
  if (before.identity !== after.identity) return 'replaced';
  if (after.isFolder)
    return before.content === after.content && before.changedAt !== after.changedAt ? 'attributes' : undefined;
  const isBeingCreated = before.isNew && after.changedAt - before.changedAt < CREATION_NS;
  if (before.content !== after.content || (isWrite && isBeingCreated)) return 'written';
  return before.changedAt === after.changedAt ? undefined : 'attributes';
}
