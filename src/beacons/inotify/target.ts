// One configured path: a file or a folder, which may be absent, appear later, or be replaced.
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, messageOf } from '../../data/errors/errors.ts';
import { ownTurn } from '../../data/time/slices.ts';
import { type Change, FolderWatch, type Kind } from './folder.ts';

export interface Sighting {
  readonly kind: Kind;
  readonly path: string;
  /** The folder in which it happened, or the configured path if it happened to that itself. */
  readonly watched: string;
  readonly isFolder: boolean;
}

export interface WatchedPathOptions {
  readonly recurse: boolean;
  readonly autoAdd: boolean;
  readonly isExcluded: (path: string) => boolean;
  readonly tell: (sighting: Sighting) => void;
  readonly report: (problem: string) => void;
}

/** After this many reports between two ticks, the kernel's queue may have overflowed. */
const BURST = 1000;
/** A tree that takes longer to walk is watched bit by bit, with other work in between. */
const WALK_MS = 250;

export class WatchedPath {
  readonly #path: string;
  readonly #options: WatchedPathOptions;
  /** Watches on the parents of the path and, if it is a link, of what it leads to. By the entry's place and its parent's identity. */
  readonly #parents = new Map<string, FolderWatch>();
  readonly #folders = new Map<string, FolderWatch>();
  /** Folders that a walk has not reached yet, each with whether what it holds is news. */
  readonly #postponed = new Map<string, boolean>();
  #hadBurst = false;

  constructor(target: string, options: WatchedPathOptions) {
    this.#path = target;
    this.#options = options;
    this.#watchParents(false);
    this.#enter(target, options.recurse, false);
  }

  /** Sees to what the kernel cannot push: a parent that did not exist, and reports that it dropped. */
  tick(): void {
    this.#watchParents(true);
    let reports = 0;
    for (const folder of this.#folders.values()) [reports, folder.reports] = [reports + folder.reports, 0];
    if (this.#hadBurst && reports < BURST) for (const folder of [...this.#folders.values()]) folder.rescan();
    this.#hadBurst = reports >= BURST;
  }

  close(): void {
    this.#postponed.clear();
    for (const folder of [...this.#parents.values(), ...this.#folders.values()]) folder.close();
  }

  #watchParents(announce: boolean): void {
    const wanted = new Map([this.#path, realPath(this.#path)].flatMap(placeOf));
    for (const [key, parent] of this.#parents) {
      if (wanted.has(key)) continue;
      parent.close();
      this.#parents.delete(key);
    }
    for (const [key, entry] of wanted) {
      if (this.#parents.has(key)) continue;
      const parent = this.#open(path.dirname(entry), (change) => this.#onSelf(change), path.basename(entry));
      if (parent) this.#parents.set(key, parent);
      if (announce && entry === this.#path) for (const change of parent?.contents() ?? []) this.#onSelf(change);
    }
  }

  #onSelf({ kind, isFolder }: Change): void {
    this.#options.tell({ kind, path: this.#path, watched: this.#path, isFolder });
    if (kind === 'written' || kind === 'attributes') return;
    this.#leave(this.#path);
    this.#enter(this.#path, this.#options.recurse, true);
  }

  #onEntry(folder: string, { kind, name, isFolder }: Change): void {
    const entry = path.join(folder, name);
    if (this.#options.isExcluded(entry)) return;
    this.#options.tell({ kind, path: entry, watched: folder, isFolder });
    if (kind === 'written' || kind === 'attributes') return;
    if (this.#folders.has(entry)) this.#leave(entry);
    if (isFolder && kind !== 'vanished' && this.#options.autoAdd) this.#enter(entry, true, true);
  }

  /** With `announce`, what the folder holds is news: it came in before the watch could. */
  #enter(folder: string, recurse: boolean, announce: boolean, until = performance.now() + WALK_MS): void {
    if (performance.now() > until) return this.#postpone(folder, announce);
    if (this.#folders.has(folder) || !isFolderAt(folder)) return;
    const watching = this.#open(folder, (change) => this.#onEntry(folder, change));
    if (watching) this.#folders.set(folder, watching);
    for (const { kind, name, isFolder } of watching?.contents() ?? []) {
      const entry = path.join(folder, name);
      const matters = announce || (isFolder && recurse);
      if (!matters || this.#options.isExcluded(entry)) continue;
      if (announce) this.#options.tell({ kind, path: entry, watched: folder, isFolder });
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
      await ownTurn();
      const until = performance.now() + WALK_MS;
      for (const [folder, announce] of this.#postponed) {
        // Its parent may have been removed or replaced meanwhile.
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

  #open(folder: string, tell: (change: Change) => void, only?: string): FolderWatch | undefined {
    try {
      return new FolderWatch(folder, tell, only);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') this.#options.report(`not all of ${this.#path} is watched. ${messageOf(error)}`);
      return undefined;
    }
  }
}

function attempt<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

const isFolderAt = (entry: string): boolean => attempt(() => fs.statSync(entry).isDirectory()) ?? false;
const realPath = (entry: string): string => attempt(() => fs.realpathSync(entry)) ?? entry;

/** A key that changes when the entry's parent is replaced. None while there is no parent. */
function placeOf(entry: string): [string, string][] {
  const parent = entry === '/' ? undefined : attempt(() => fs.statSync(path.dirname(entry)));
  return parent ? [[`${parent.dev} ${parent.ino} ${parent.birthtimeMs} ${path.basename(entry)}`, entry]] : [];
}
