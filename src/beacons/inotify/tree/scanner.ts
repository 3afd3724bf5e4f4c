// Sets the watches of a tree's folders, lists them, and reports how they differ from what is known. A tree may be
// large, so the work is done a piece at a time, with the kernel's queue read in between.
import { messageOf } from '../../../data/errors/errors.ts';
import { type RawPath, toText } from '../../../system/fs/raw-path.ts';
import { IN } from '../../../system/native/inotify.ts';
import { Folder } from './folder.ts';
import { firstAsked, newEntry, type Suspicion } from '../inference.ts';
import type { OwnListings } from './own-listings.ts';
import { isGone, type Reporter } from '../reporter.ts';
import type { PathSettings } from '../settings.ts';
import type { Watch } from '../sources/source.ts';
import { pathOf } from '../place.ts';

/** Why a folder is scanned. With `isDeep`, the folders that are found in it are watched too. */
export type Scan =
  /** Its entries are taken as they are, without events. */
  | { readonly kind: 'present'; readonly isDeep: boolean }
  /** Its entries are reported as new, or as replacements for those of the folder that was in its place. */
  | { readonly kind: 'new'; readonly isDeep: boolean }
  /** Its events since a time may have been missed. */
  | { readonly kind: 'missed'; readonly since: number };

export interface ScannerParts {
  readonly settings: PathSettings;
  readonly reporter: Reporter;
  readonly listings: OwnListings;
  readonly watch: (folder: Folder) => Watch;
  readonly report: (problem: string) => void;
}

/** At most this many failed scans are tried again at once, since each may fail for the same lasting reason. */
const RETRIES_AT_ONCE = 100;

type Suspects = Map<Folder, Map<RawPath, Suspicion>>;

/** An earlier suspicion stays, because it reaches at least as far back. */
function addSuspect(suspects: Suspects, folder: Folder, name: RawPath, suspicion: Suspicion): void {
  const names = suspects.get(folder) ?? new Map<RawPath, Suspicion>();
  if (!names.has(name)) names.set(name, suspicion);
  suspects.set(folder, names);
}

export class Scanner {
  readonly #parts: ScannerParts;
  readonly #scans = new Map<Folder, Scan>();
  readonly #failed = new Map<Folder, Scan>();
  /** The files to look at, in each folder that has been listed. */
  readonly #suspects: Suspects = new Map();

  /** The files that were not at their path. It may have been renamed, by an event that has not been read yet. */
  readonly #missing: Suspects = new Map();

  constructor(parts: ScannerParts) {
    this.#parts = parts;
  }

  get hasWork(): boolean {
    return this.#scans.size > 0 || this.#suspects.size > 0;
  }

  /** A scan that is due already stays, because it reaches at least as far back. */
  add(folder: Folder, scan: Scan): void {
    this.#scans.set(folder, this.#scans.get(folder) ?? this.#failed.get(folder) ?? scan);
    this.#failed.delete(folder);
  }

  /** Has a file looked at. */
  suspect(folder: Folder, name: RawPath, suspicion: Suspicion): void {
    addSuspect(this.#suspects, folder, name, suspicion);
  }

  /** Gives up on a file that has lost its name, and tells whether inferred events of it were still to come. */
  forget(folder: Folder, name: RawPath): boolean {
    let isOwed = this.#parts.reporter.forget({ watched: folder, name });
    for (const names of [this.#suspects.get(folder), this.#missing.get(folder)]) {
      isOwed ||= names?.get(name) === 'appeared';
      names?.delete(name);
    }
    return isOwed;
  }

  /** Tries failed scans again. A folder may have been under another name just then, or a limit may have been raised. */
  retry(): void {
    for (const [folder, names] of this.#missing) {
      for (const [name, suspicion] of names) this.suspect(folder, name, suspicion);
    }
    this.#missing.clear();
    let count = 0;
    for (const [folder, scan] of this.#failed) {
      if (count === RETRIES_AT_ONCE) break;
      count++;
      this.add(folder, scan);
    }
  }

  /** Works until there is nothing left, or until a time of `performance.now()`. */
  work(until: number): void {
    for (const [folder, scan] of this.#scans) {
      this.#scans.delete(folder);
      this.#tryScan(folder, scan);
      if (performance.now() > until) return;
    }
    for (const [folder, suspects] of this.#suspects) {
      for (const [name, suspicion] of suspects) {
        suspects.delete(name);
        this.#examine(folder, name, suspicion);
        if (performance.now() > until) return;
      }
      this.#suspects.delete(folder);
    }
  }

  /** Ends the watches and the work of a folder and all below it. */
  release(top: Folder): void {
    for (const folder of top.withDescendants()) {
      folder.watch?.close();
      folder.watch = undefined;
      this.#scans.delete(folder);
      this.#failed.delete(folder);
      this.#suspects.delete(folder);
      this.#missing.delete(folder);
    }
  }

  /** Reports every entry of a folder as gone. */
  empty(folder: Folder): void {
    for (const name of folder.entries.keys()) this.#remove(folder, name);
  }

  #tryScan(folder: Folder, scan: Scan): void {
    try {
      // The path of a folder that is being renamed may already be another's.
      if (folder.isInPlace) this.#scan(folder, scan);
      else this.#failed.set(folder, scan);
    } catch (error) {
      this.#failed.set(folder, scan);
      if (!isGone(error)) this.#reportFailure(error);
    }
  }

  #scan(folder: Folder, given: Scan): void {
    const { watch, listings, settings } = this.#parts;
    // The watch comes before the listing, so that no change falls between them.
    const old = folder.watch;
    const renewed = watch(folder);
    let found: Map<RawPath, boolean>;
    try {
      found = listings.list(folder.path);
    } catch (error) {
      renewed.close();
      throw error;
    }
    folder.watch = renewed;
    old?.close();
    const isReplaced = given.kind === 'missed' && old?.id !== renewed.id;
    const scan: Scan = isReplaced ? { kind: 'new', isDeep: settings.recurse || settings.autoAdd } : given;
    for (const [name, { isFolder }] of folder.entries) {
      if (found.get(name) !== isFolder) this.#remove(folder, name);
    }
    for (const [name, isFolder] of found) this.#takeEntry(folder, name, isFolder, scan);
    folder.isListed = true;
  }

  #takeEntry(folder: Folder, name: RawPath, isFolder: boolean, scan: Scan): void {
    const { reporter, settings } = this.#parts;
    const place = { watched: folder, name };
    const isKnown = folder.entries.has(name);
    if (scan.kind !== 'missed' || !isKnown) folder.entries.set(name, newEntry(isFolder));
    if (scan.kind !== 'present' && !isKnown) {
      reporter.infer(place, IN.CREATE | (isFolder ? IN.ISDIR : 0));
      this.suspect(folder, name, 'appeared');
    } else if (scan.kind === 'missed') {
      this.suspect(folder, name, scan.since);
    } else if (scan.kind === 'new' && !isFolder) {
      this.suspect(folder, name, 'replaced');
    }
    if (!isFolder) return;
    const child = folder.children.get(name);
    if (child) return this.add(child, scan);
    // A folder that a rescan finds may be a watched one under a new name, so `recurse` is enough to watch it.
    const isWanted = scan.kind === 'missed' ? (settings.autoAdd || settings.recurse) && !isKnown : scan.isDeep;
    if (!isWanted || settings.isExcluded(toText(pathOf(place)))) return;
    this.add(new Folder(folder, name), scan.kind === 'missed' ? { kind: 'new', isDeep: true } : scan);
  }

  #remove(folder: Folder, name: RawPath): void {
    const { reporter, settings } = this.#parts;
    const child = folder.children.get(name);
    if (child) {
      this.empty(child);
      this.release(child);
      folder.children.delete(name);
    }
    this.forget(folder, name);
    const mask = firstAsked(settings.asked, IN.DELETE, IN.MOVED_FROM);
    reporter.infer({ watched: folder, name }, mask | (folder.entries.get(name)?.isFolder ? IN.ISDIR : 0));
    folder.entries.delete(name);
  }

  #examine(folder: Folder, name: RawPath, suspicion: Suspicion): void {
    const entry = folder.entries.get(name);
    if (!entry) return;
    try {
      folder.entries.set(name, this.#parts.reporter.examine({ watched: folder, name }, entry, suspicion));
    } catch (error) {
      if (isGone(error)) addSuspect(this.#missing, folder, name, suspicion);
      else this.#reportFailure(error);
    }
  }

  #reportFailure(error: unknown): void {
    this.#parts.report(`not all of ${toText(this.#parts.settings.path)} is watched. ${messageOf(error)}`);
  }
}
