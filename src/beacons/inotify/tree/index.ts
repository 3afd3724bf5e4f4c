// Watches a configured folder, and those below it. The kernel's events keep the tree's picture of names up to date.
// Where there were no events, because a watch came late or the queue overflowed, scanner.ts fills the gap.
import { type RawPath, toText } from '../../../system/fs/raw-path.ts';
import { IN } from '../../../system/native/inotify.ts';
import { Folder } from './folder.ts';
import { entryAfter, newEntry } from '../inference.ts';
import { Scanner, type ScannerParts } from './scanner.ts';
import { kernelMaskOf } from '../settings.ts';
import type { Source, SourceEvent, Watch } from '../sources/source.ts';
import { NAME_EVENTS } from '../way.ts';
import { pathOf, type Place } from '../place.ts';
import { type OverloadParts, Overloads } from './overloads.ts';

export interface TreeParts extends Omit<ScannerParts, 'watch'>, OverloadParts {
  readonly source: Source;
  readonly onUnmount: (folder: RawPath) => void;
  /** Is called before a folder whose events were passed over is rescanned. */
  readonly onOverflow: (folder: RawPath) => void;
}

export class Tree {
  readonly top: Folder;
  readonly scanner: Scanner;
  readonly #parts: TreeParts;
  readonly #overloads: Overloads;
  /** The subfolders that have been renamed and have not arrived in the tree yet, by the rename's cookie. */
  readonly #moving = new Map<number, Folder>();
  /** The subfolders that have lost their place, and whose last events may still come. */
  readonly #leaving = new Set<Folder>();
  /** The cookies of the renames whose file has not had its inferred events yet. It gets them under its new name. */
  readonly #owed = new Set<number>();
  /** Whether the events in the kernel's queue may be from a time at which a new folder had no watch. */
  #hasGap = false;
  /** The entry that the last rename has replaced, if it has replaced one. */
  #replaced: Place | undefined;

  constructor(parts: TreeParts) {
    this.#parts = parts;
    this.#overloads = new Overloads(parts);
    this.top = new Folder(undefined, parts.settings.path);
    this.scanner = new Scanner({ ...parts, watch: (folder) => this.#watch(folder) });
  }

  get hasWork(): boolean {
    return this.#hasGap || this.scanner.hasWork || this.#overloads.hasRecovered;
  }

  /** Scans until a time of `performance.now()`. `isDrained` says whether the kernel's queue has just been emptied. */
  work(until: number, isDrained: boolean): void {
    if (isDrained && !this.scanner.hasWork) this.#hasGap = false;
    for (const [folder, since] of this.#overloads.takeRecovered()) {
      if (!folder.watch || !folder.isInPlace) continue;
      this.#parts.onOverflow(folder.path);
      this.scanner.add(folder, { kind: 'missed', since });
    }
    this.scanner.work(until);
  }

  /** Compares every folder with the disk, and reports what has changed since a time. */
  rescan(since: number): void {
    this.#releaseLeaving();
    this.scanner.add(this.top, { kind: 'missed', since });
  }

  /** Stops watching, but remembers the names, so that a folder that takes this one's place can be compared with it. */
  suspend(): void {
    this.#releaseLeaving();
    this.scanner.release(this.top);
  }

  /** Forgets what was moved out of the tree and has no last event. The kernel's queue must be empty. */
  tidy(): void {
    this.#owed.clear();
    for (const folder of this.#moving.values()) {
      if (!folder.watch) this.#release(folder);
    }
  }

  #watch(folder: Folder): Watch {
    const { settings, source } = this.#parts;
    const flags = IN.ONLYDIR | (folder === this.top ? 0 : IN.DONT_FOLLOW);
    const mask = kernelMaskOf(settings) | NAME_EVENTS | flags;
    return source.watch({ path: folder.path, mask, listener: (event) => this.#onEvent(folder, event) });
  }

  #onEvent(folder: Folder, event: SourceEvent): void {
    if (event.name !== '') this.#onEntryEvent(folder, event);
    // The owner of the tree has a watch of its own on the top folder.
    else if (folder !== this.top) this.#onSelfEvent(folder, event);
  }

  #onSelfEvent(folder: Folder, event: SourceEvent): void {
    const { reporter, onUnmount } = this.#parts;
    if (event.mask & IN.UNMOUNT) return onUnmount(folder.path);
    reporter.tell({ watched: folder, name: '' }, event);
    // This event comes after both halves of a rename, so a folder that has not arrived by now has left the tree.
    const hasLeft = event.mask & (IN.MOVE_SELF | IN.IGNORED) && this.#leaving.has(folder);
    if (hasLeft) this.#release(folder);
  }

  #onEntryEvent(folder: Folder, event: SourceEvent): void {
    const { mask, name } = event;
    // The events of subfolders always count, because the tree's watches depend on them.
    if ((mask & IN.ISDIR) === 0 && this.#overloads.passesOver(folder)) return;
    const { reporter, settings } = this.#parts;
    const place = { watched: folder, name };
    const known = folder.entries.get(name);
    // A scan may have been quicker than the event, and have reported the same.
    const isTold = known ? mask & IN.CREATE : mask & IN.DELETE && folder.isListed;
    if (isTold) return;
    reporter.tell(place, event);
    if (mask & (IN.MOVED_FROM | IN.MOVED_TO)) this.#checkForExchange(place, mask, known !== undefined);
    if (mask & (IN.DELETE | IN.MOVED_FROM)) {
      this.#remove(folder, event);
    } else if (mask & (IN.CREATE | IN.MOVED_TO)) {
      this.#remove(folder, { ...event, cookie: 0 });
      this.#add(folder, place, event);
      const isRewrite = known !== undefined && !known.isFolder;
      if (isRewrite && (settings.asked & IN.MOVED_TO) === 0) reporter.inferRewrite(place);
    } else if (known) {
      folder.entries.set(name, entryAfter(known, mask, Date.now()));
    }
  }

  /** The kernel tells an exchange of two names as a rename there and back, though both names remain. */
  #checkForExchange(place: Place, mask: number, isKnown: boolean): void {
    const isBack = place.watched === this.#replaced?.watched && place.name === this.#replaced.name;
    if (isBack && mask & IN.MOVED_FROM) this.scanner.add(this.top, { kind: 'missed', since: Infinity });
    this.#replaced = mask & IN.MOVED_TO && isKnown ? place : undefined;
  }

  #remove(folder: Folder, { name, cookie }: SourceEvent): void {
    folder.entries.delete(name);
    if (this.scanner.forget(folder, name) && cookie !== 0) this.#owed.add(cookie);
    const child = folder.children.get(name);
    if (!child) return;
    folder.children.delete(name);
    this.#leaving.add(child);
    if (cookie !== 0) this.#moving.set(cookie, child);
    // The guessing source never tells a folder's last events.
    else if (!child.watch || this.#parts.settings.isGuessed) this.#release(child);
  }

  #add(folder: Folder, place: Place, { mask, name, cookie }: SourceEvent): void {
    const { asked, autoAdd, isExcluded } = this.#parts.settings;
    const isFolder = (mask & IN.ISDIR) !== 0;
    const isOwed = this.#owed.delete(cookie) && (asked & IN.MOVED_TO) === 0;
    folder.entries.set(name, isOwed ? newEntry(isFolder) : entryAfter(newEntry(isFolder), mask, Date.now()));
    if (isOwed) this.scanner.suspect(folder, name, 'appeared');
    if (!isFolder || isExcluded(toText(pathOf(place)))) return;
    const moved = this.#moving.get(cookie);
    if (moved) {
      this.#moving.delete(cookie);
      this.#leaving.delete(moved);
      moved.moveTo(folder, name);
      this.scanner.retry();
    } else if (autoAdd) {
      // What is in a new folder was made before its watch. What is in a folder that was moved in is no news, unless it
      // may have come out of a new folder.
      this.#hasGap ||= (mask & IN.CREATE) !== 0;
      this.scanner.add(new Folder(folder, name), { kind: this.#hasGap ? 'new' : 'present', isDeep: true });
    }
  }

  #release(folder: Folder): void {
    this.#leaving.delete(folder);
    for (const [cookie, moving] of this.#moving) {
      if (moving === folder) this.#moving.delete(cookie);
    }
    this.scanner.release(folder);
  }

  #releaseLeaving(): void {
    for (const folder of this.#leaving) this.#release(folder);
  }
}
