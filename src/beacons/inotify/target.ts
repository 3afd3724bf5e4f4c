// Watches one configured path. It is a file or a folder, which may be absent, appear later, be replaced, or have a
// file system mounted over it. The kernel watches inodes, so this follows the path from one inode to the next.
import fs from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../../data/errors/errors.ts';
import { type RawPath, toBytes, toText } from '../../system/fs/raw-path.ts';
import { IN } from '../../system/native/inotify.ts';
import { type Entry, entryAfter, firstAsked, newEntry } from './inference.ts';
import type { MountChange } from './mount-table.ts';
import { type FileEvent, isGone, Reporter, type ReporterParts } from './reporter.ts';
import { kernelMaskOf, type PathSettings } from './settings.ts';
import type { Source, SourceEvent, Watch } from './sources/source.ts';
import { Tree } from './tree/index.ts';
import { Way } from './way.ts';
import { isWithin, type Place } from './place.ts';
import type { OverloadParts } from './tree/overloads.ts';

export interface TargetParts extends ReporterParts, OverloadParts {
  readonly source: Source;
  readonly report: (problem: string) => void;
  /** The kernel has told of an unmount at this folder or above it. */
  readonly onUnmount: (folder: RawPath) => void;
  /** Says that events were lost under a path, and that it is looked at again. `cause` is a bit of `IN`. */
  readonly announceRescan: (path: string, cause: number) => void;
}

/** What the path leads to. */
interface Inode {
  readonly watch: Watch;
  readonly identity: string;
  entry: Entry;
}

const DEPARTURES = [IN.DELETE_SELF, IN.MOVE_SELF, IN.DELETE, IN.MOVED_FROM];

export class WatchedPath {
  readonly settings: PathSettings;
  readonly #parts: TargetParts;
  readonly #place: Place;
  readonly #reporter: Reporter;
  readonly #way: Way;
  readonly #tree: Tree;
  #inode: Inode | undefined;
  /** Whether the path exists, as far as the events that were reported have said. */
  #exists = false;
  /** The events that the kernel has told of the path itself since it was last followed. */
  #told = 0;
  #mustFollow = false;
  #wasUnmounted = false;

  constructor(settings: PathSettings, parts: TargetParts) {
    this.settings = settings;
    this.#parts = parts;
    this.#place = { watched: { path: settings.path, isInPlace: true }, name: '' };
    this.#reporter = new Reporter(settings, parts);
    this.#tree = new Tree({
      ...parts,
      settings,
      reporter: this.#reporter,
      onOverflow: (folder) => this.#announceRescan(folder, IN.Q_OVERFLOW),
    });
    this.#way = new Way(settings.path, !settings.dontFollow, parts.source, {
      onEnd: (event) => this.#onNameEvent(event),
      // This cannot wait, or what happens next to the old file would be reported as if it happened to the path.
      onDetour: () => this.#follow(),
    });
    this.#mustFollow = !this.#way.renew();
    this.#inode = this.#watchInode();
    this.#exists = this.#inode !== undefined;
    if (this.#inode?.entry.isFolder)
      this.#tree.scanner.add(this.#tree.top, { kind: 'present', isDeep: settings.recurse });
  }

  get hasWork(): boolean {
    return this.#mustFollow || this.#tree.hasWork;
  }

  /** Does what events have made necessary, until a time of `performance.now()`. */
  work(until: number, isDrained: boolean): void {
    if (this.#mustFollow) this.#follow();
    this.#tree.work(until, isDrained);
  }

  /** Catches up on what no event tells, such as a path on a network file system that another machine has replaced. */
  tick(): void {
    this.#reporter.rearm();
    this.#tree.tidy();
    this.#tree.scanner.retry();
    const found = this.#stat();
    if ((found && identityOf(found)) !== this.#inode?.identity) this.#followSoon();
  }

  /** Whether this path reports the event too. Of two configured paths that see an event, the inner one sends it. */
  covers({ watched, path, mask }: FileEvent, folder: RawPath): boolean {
    const { asked, isExcluded } = this.settings;
    return (asked & mask) !== 0 && this.#reaches(folder) && (path === watched || !isExcluded(path));
  }

  /** Reports what has changed since a time, because the kernel has dropped events. */
  recoverFromOverflow(since: number): void {
    this.#announceRescan(this.settings.path, IN.Q_OVERFLOW);
    const before = this.#inode;
    this.#follow();
    if (!before || this.#inode?.watch.id !== before.watch.id) return;
    this.#examine(this.#inode, since);
    if (before.entry.isFolder) this.#tree.rescan(since);
  }

  /** Looks again where a file system has been mounted or unmounted, if that concerns this path. */
  takeMountChange({ point, isUnmount }: MountChange): void {
    const { realPath } = this.#way;
    if (isWithin(realPath, point)) {
      if (isUnmount && !this.#wasUnmounted && this.#inode) this.#announceRescan(this.settings.path, IN.UNMOUNT);
      this.#wasUnmounted ||= isUnmount;
      this.#followSoon();
    } else if (isWithin(point, realPath)) {
      const folder = this.#tree.top.find(this.settings.path + point.slice(realPath.length));
      if (folder && isUnmount) this.#announceRescan(folder.path, IN.UNMOUNT);
      if (folder) this.#tree.scanner.add(folder, { kind: 'missed', since: Infinity });
    }
  }

  /** Gives the path without links for a folder of this tree. */
  realPathOf(folder: RawPath): RawPath {
    return this.#way.realPath + folder.slice(this.settings.path.length);
  }

  /** Whether a folder is watched, or is about to be. */
  #reaches(folder: RawPath): boolean {
    const { path: top, recurse, autoAdd, isExcluded } = this.settings;
    if (!this.#inode?.entry.isFolder || !isWithin(folder, top)) return false;
    if (this.#tree.top.find(folder)) return true;
    return recurse && autoAdd && !isExcluded(toText(folder)) && this.#reaches(dirname(folder));
  }

  #announceRescan(path: RawPath, cause: number): void {
    this.#parts.announceRescan(toText(path), cause);
    this.#reporter.tell({ watched: { path, isInPlace: true }, name: '' }, { mask: cause, cookie: 0, name: '' });
  }

  #followSoon(): void {
    this.#mustFollow = true;
  }

  #onSelfEvent(inode: Inode, event: SourceEvent): void {
    if (event.mask & IN.UNMOUNT) return this.#parts.onUnmount(this.settings.path);
    this.#reporter.tell(this.#place, event);
    this.#told |= event.mask & (IN.DELETE_SELF | IN.MOVE_SELF);
    inode.entry = entryAfter(inode.entry, event.mask, Date.now());
    if (event.mask & (IN.DELETE_SELF | IN.MOVE_SELF | IN.IGNORED)) this.#followSoon();
  }

  #onNameEvent(event: SourceEvent): void {
    this.#followSoon();
    const isArrival = (event.mask & (IN.CREATE | IN.MOVED_TO)) !== 0;
    // Following the path may have been quicker than the event, and have reported the same.
    if (isArrival === this.#exists && (event.mask & IN.MOVED_TO) === 0) return;
    this.#exists = isArrival;
    // Only the last arrival says how the present file came.
    this.#told = (this.#told & ~(IN.CREATE | IN.MOVED_TO)) | event.mask;
    this.#reporter.tell(this.#place, event);
  }

  /** Moves the watch to what the path leads to now, and reports the change as far as the kernel has not. */
  #follow(): void {
    this.#mustFollow = !this.#way.renew();
    const old = this.#inode;
    const inode = this.#watchInode();
    old?.watch.close();
    this.#inode = inode;
    if (old && inode?.watch.id === old.watch.id) inode.entry = old.entry;
    else this.#reportChange(old, inode);
    this.#exists = inode !== undefined;
    this.#told = 0;
    this.#wasUnmounted = false;
  }

  #reportChange(old: Inode | undefined, inode: Inode | undefined): void {
    const { asked, recurse } = this.settings;
    const { top, scanner } = this.#tree;
    this.#tree.suspend();
    this.#reporter.forget(this.#place);
    const isFolder = inode?.entry.isFolder ?? false;
    if (!isFolder && (this.#wasUnmounted || inode)) scanner.empty(top);
    if (!inode) {
      const isTold = DEPARTURES.some((mask) => mask & this.#told & asked);
      const departure = firstAsked(asked, ...DEPARTURES);
      // The kernel marks a folder only in the events of its parent.
      const mark = old?.entry.isFolder && departure & (IN.DELETE | IN.MOVED_FROM) ? IN.ISDIR : 0;
      if (old && !isTold) this.#reporter.infer(this.#place, departure | mark);
      return;
    }
    const isArrivalTold = (this.#told & asked & (IN.CREATE | IN.MOVED_TO)) !== 0;
    const hasContentMask = (asked & (IN.MODIFY | IN.CLOSE_WRITE)) !== 0;
    if (!isArrivalTold && (!old || !hasContentMask || isFolder) && !this.#wasUnmounted) {
      // A file that the kernel saw being created was not moved here.
      const arrival = firstAsked(asked, IN.CREATE, this.#told & IN.CREATE ? 0 : IN.MOVED_TO);
      this.#reporter.infer(this.#place, arrival | (isFolder ? IN.ISDIR : 0));
    }
    if (isFolder) scanner.add(top, { kind: 'new', isDeep: recurse || this.settings.autoAdd });
    else if (this.#told & IN.MOVED_TO) this.#reporter.inferRewrite(this.#place);
    else if (hasContentMask) this.#examine(inode, 'replaced');
  }

  #examine(inode: Inode, suspicion: 'replaced' | number): void {
    try {
      inode.entry = this.#reporter.examine(this.#place, inode.entry, suspicion);
    } catch (error) {
      this.#reportFailure(error);
    }
  }

  #watchInode(): Inode | undefined {
    const found = this.#stat();
    if (!found) return undefined;
    const { path, dontFollow, onlyDir } = this.settings;
    if (onlyDir && !found.isDirectory()) {
      this.#parts.report(`${toText(path)} is not watched, because it is no folder and its mask has onlydir`);
      return undefined;
    }
    try {
      const mask = kernelMaskOf(this.settings) | (dontFollow ? IN.DONT_FOLLOW : 0);
      const listener = (event: SourceEvent): void => this.#onSelfEvent(inode, event);
      const watch = this.#parts.source.watch({ path, mask, only: '', listener });
      const inode: Inode = { watch, identity: identityOf(found), entry: newEntry(found.isDirectory()) };
      return inode;
    } catch (error) {
      this.#reportFailure(error);
      return undefined;
    }
  }

  #stat(): fs.BigIntStats | undefined {
    const stat = this.settings.dontFollow ? fs.lstatSync : fs.statSync;
    try {
      return stat(toBytes(this.settings.path), { bigint: true, throwIfNoEntry: false });
    } catch (error) {
      this.#reportFailure(error);
      return undefined;
    }
  }

  #reportFailure(error: unknown): void {
    if (!isGone(error)) this.#parts.report(`${toText(this.settings.path)} is not watched. ${messageOf(error)}`);
  }
}

const identityOf = ({ dev, ino, birthtimeNs }: fs.BigIntStats): string => `${dev} ${ino} ${birthtimeNs}`;
