// Watches one configured path. It is a file or a folder, which may be absent, appear later, or be replaced.
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, messageOf } from '../../data/errors/errors.ts';
import { waitForOwnIteration } from '../../data/time/slices.ts';
import { type Change, type ChangeKind, FolderWatch } from './folder.ts';

export interface PathChange {
  readonly kind: ChangeKind;
  readonly path: string;
  /** The folder in which the change happened, or the configured path if that itself has changed. */
  readonly watched: string;
  readonly isFolder: boolean;
}

export interface WatchedPathOptions {
  readonly recurse: boolean;
  readonly autoAdd: boolean;
  readonly isExcluded: (path: string) => boolean;
  readonly onChange: (observed: PathChange) => void;
  readonly report: (problem: string) => void;
}

/** After this many reports between two ticks, the kernel's queue may have overflowed. */
const BURST = 1000;
/** A tree that takes longer to walk is watched bit by bit, with other work in between. */
const WALK_MS = 250;

export class WatchedPath {
  readonly #path: string;
  readonly #options: WatchedPathOptions;
  /**
   * The watches on the path's parent and, if the path is a link, on its target's parent. The keys are from
   * `parentKeyOf`.
   */
  readonly #parents = new Map<string, FolderWatch>();
  readonly #folders = new Map<string, FolderWatch>();
  /** The folders that a walk has not reached yet. Each value says whether the folder's entries are to be reported. */
  readonly #postponed = new Map<string, boolean>();
  #hadBurst = false;

  constructor(target: string, options: WatchedPathOptions) {
    this.#path = target;
    this.#options = options;
    this.#watchParents(false);
    this.#enter(target, options.recurse, false);
  }

  /** Catches up on what the kernel cannot report: a parent that did not exist before, and reports that it dropped. */
  tick(): void {
    this.#watchParents(true);
    let reports = 0;
    for (const folder of this.#folders.values()) {
      reports += folder.reports;
      folder.reports = 0;
    }
    const isBurstOver = this.#hadBurst && reports < BURST;
    if (isBurstOver) {
      for (const folder of [...this.#folders.values()]) folder.rescan();
    }
    this.#hadBurst = reports >= BURST;
  }

  close(): void {
    this.#postponed.clear();
    for (const folder of [...this.#parents.values(), ...this.#folders.values()]) folder.close();
  }

  #watchParents(announce: boolean): void {
    const wanted = new Map([this.#path, realPath(this.#path)].flatMap(parentKeyOf));
    for (const [key, parent] of this.#parents) {
      if (wanted.has(key)) continue;
      parent.close();
      this.#parents.delete(key);
    }
    for (const [key, entry] of wanted) {
      if (this.#parents.has(key)) continue;
      const parent = this.#open(path.dirname(entry), (change) => this.#onSelf(change), path.basename(entry));
      if (parent) this.#parents.set(key, parent);
      if (announce && entry === this.#path) {
        for (const change of parent?.contents() ?? []) this.#onSelf(change);
      }
    }
  }

  #onSelf({ kind, isFolder }: Change): void {
    this.#options.onChange({ kind, path: this.#path, watched: this.#path, isFolder });
    if (kind === 'written' || kind === 'attributes') return;
    this.#leave(this.#path);
    this.#enter(this.#path, this.#options.recurse, true);
  }

  #onEntry(folder: string, { kind, name, isFolder }: Change): void {
    const entry = path.join(folder, name);
    if (this.#options.isExcluded(entry)) return;
    this.#options.onChange({ kind, path: entry, watched: folder, isFolder });
    if (kind === 'written' || kind === 'attributes') return;
    if (this.#folders.has(entry)) this.#leave(entry);
    if (isFolder && kind !== 'vanished' && this.#options.autoAdd) this.#enter(entry, true, true);
  }

  /**
   * Starts to watch a folder. With `announce`, its entries are reported as new, since they appeared before the watch
   * was set.
   */
  #enter(folder: string, recurse: boolean, announce: boolean, until = performance.now() + WALK_MS): void {
    if (performance.now() > until) return this.#postpone(folder, announce);
    if (this.#folders.has(folder) || !isFolderAt(folder)) return;
    const watching = this.#open(folder, (change) => this.#onEntry(folder, change));
    if (watching) this.#folders.set(folder, watching);
    for (const { kind, name, isFolder } of watching?.contents() ?? []) {
      const entry = path.join(folder, name);
      const matters = announce || (isFolder && recurse);
      if (!matters || this.#options.isExcluded(entry)) continue;
      if (announce) this.#options.onChange({ kind, path: entry, watched: folder, isFolder });
      if (isFolder && recurse) this.#enter(entry, true, announce, until);
    }
  }

  #postpone(folder: string, announce: boolean): void {
    const isFirst = this.#postponed.size === 0;
    this.#postponed.set(folder, announce);
    if (!isFirst) return;
    this.#walkOn().catch((error: unknown) => {
      this.#postponed.clear();
      this.#options.report(`not all of ${this.#path} is watched. ${messageOf(error)}`);
    });
  }

  async #walkOn(): Promise<void> {
    while (this.#postponed.size > 0) {
      await waitForOwnIteration();
      const until = performance.now() + WALK_MS;
      for (const [folder, announce] of this.#postponed) {
        // The folder's parent may have been removed or replaced meanwhile.
        if (this.#folders.has(path.dirname(folder))) this.#enter(folder, true, announce);
        this.#postponed.delete(folder);
        if (performance.now() > until) break;
      }
    }
  }

  #leave(top: string): void {
    for (const [folder, watching] of this.#folders) {
      if (folder !== top && !folder.startsWith(`${top}/`)) continue;
      watching.close();
      this.#folders.delete(folder);
    }
  }

  #open(folder: string, onChange: (change: Change) => void, only?: string): FolderWatch | undefined {
    try {
      return new FolderWatch(folder, onChange, only);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.#options.report(`not all of ${this.#path} is watched. ${messageOf(error)}`);
      return undefined;
    }
  }
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const isFolderAt = (entry: string): boolean => attempt(() => fs.statSync(entry).isDirectory()) ?? false;
const realPath = (entry: string): string => attempt(() => fs.realpathSync(entry)) ?? entry;

/** Pairs the entry with a key that changes when its parent is replaced. The list is empty while there is no parent. */
function parentKeyOf(entry: string): [string, string][] {
  const parent = entry === '/' ? undefined : attempt(() => fs.statSync(path.dirname(entry)));
  return parent ? [[`${parent.dev} ${parent.ino} ${parent.birthtimeMs} ${path.basename(entry)}`, entry]] : [];
}
