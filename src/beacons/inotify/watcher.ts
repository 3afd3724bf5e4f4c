// A started inotify beacon. It shares the configured paths out among the kernel's queues, and owns what they have in
// common: the table of mounts, and the sending of events.
import fs from 'node:fs';
import { messageOf } from '../../data/errors/errors.ts';
import { dict } from '../../data/values/value.ts';
import { type RawPath, toBytes, toRawPath, toText } from '../../system/fs/raw-path.ts';
import { IN } from '../../system/native/inotify.ts';
import type { BeaconContext, Watcher } from '../engine/beacon.ts';
import { type GroupOwner, WatchGroup } from './group.ts';
import { MountTable } from './mount-table.ts';
import type { FileEvent } from './reporter.ts';
import { changeOf, EventSender } from './sending/sender.ts';
import { EVENTS, type PathSettings } from './settings.ts';
import { GuessingSource } from './sources/guessing.ts';
import { KernelSource } from './sources/kernel.ts';
import type { WatchedPath } from './target.ts';
import { isWithin } from './place.ts';

/** A path with its own queue overflows alone. But by default a user has only 128 queues, for all programs. */
const MAX_QUEUES = 8;
/** Node's watches tell none of these. */
const KERNEL_ONLY = IN.ACCESS | IN.OPEN | IN.CLOSE_NOWRITE | IN.IGNORED | IN.Q_OVERFLOW;

export class InotifyWatcher implements Watcher {
  readonly #context: BeaconContext;
  readonly #sender: EventSender;
  readonly #mounts = new MountTable();
  readonly #groups: WatchGroup[] = [];
  /** For each configured path, the configured paths that lie below it. */
  readonly #inner = new Map<WatchedPath, WatchedPath[]>();
  readonly #owner: GroupOwner;

  constructor(paths: readonly PathSettings[], coalesce: boolean, context: BeaconContext) {
    this.#context = context;
    this.#sender = new EventSender(context, coalesce);
    this.#owner = {
      admit: (event, from) => this.#admit(event, from),
      send: (event) => this.#sender.send(event),
      noteMove: (cookie, from) => this.#sender.noteMove(cookie, from),
      announceRescan: (path, cause) => this.#announceRescan(path, cause),
      onUnmount: (folders) => this.#checkMounts(folders),
      report: (problem) => context.report(problem),
    };
    // The flag excl_unlink belongs to a kernel's watch, which paths in one queue may share.
    this.#watch(paths.filter(({ exclUnlink }) => !exclUnlink));
    this.#watch(paths.filter(({ exclUnlink }) => exclUnlink));
    const targets = this.#groups.flatMap((group) => group.targets);
    for (const outer of targets) {
      const { path } = outer.settings;
      const inner = targets.filter(({ settings }) => settings.path !== path && isWithin(settings.path, path));
      if (inner.length > 0) this.#inner.set(outer, inner);
    }
  }

  /** This resolves when all folders that were there at the start are watched. */
  get scanned(): Promise<unknown> {
    return Promise.all(this.#groups.map((group) => group.scanned));
  }

  poll(): void {
    this.#checkMounts([]);
    for (const group of this.#groups) group.tick();
  }

  close(): void {
    let unsent = 0;
    for (const group of this.#groups) unsent += group.close();
    this.#sender.close();
    if (unsent > 0) this.#context.report(`it was stopped before it had sent ${unsent} events`);
  }

  #watch(paths: readonly PathSettings[]): void {
    // Folders are the likeliest to be busy, so they come first for a queue of their own.
    const folders = paths.filter(isFolder);
    let group: WatchGroup | undefined;
    let guessing: WatchGroup | undefined;
    for (const [index, settings] of [...folders, ...paths.filter((each) => !folders.includes(each))].entries()) {
      if (index < MAX_QUEUES && !guessing) group = this.#openKernelGroup(group);
      if (group) {
        group.add(settings);
      } else {
        guessing ??= this.#open(new WatchGroup((onReadable) => new GuessingSource(onReadable), this.#owner));
        guessing.add(this.#forGuessing(settings));
      }
    }
  }

  /** If the kernel gives no further queue, this gives the last one, to be shared. */
  #openKernelGroup(last: WatchGroup | undefined): WatchGroup | undefined {
    try {
      return this.#open(new WatchGroup((onReadable) => new KernelSource(onReadable), this.#owner));
    } catch (error) {
      const [reason] = messageOf(error).split('\n');
      if (!last)
        this.#context.report(
          `it watches through Node, and guesses the masks. It cannot read the kernel's events: ${reason}`,
        );
      return last;
    }
  }

  #open(group: WatchGroup): WatchGroup {
    this.#groups.push(group);
    return group;
  }

  #forGuessing(settings: PathSettings): PathSettings {
    const unserved = [...EVENTS].filter(([, bit]) => bit & settings.asked & KERNEL_ONLY).map(([name]) => name);
    if (settings.exclUnlink) unserved.push('excl_unlink');
    if (unserved.length > 0)
      this.#context.report(`${toText(settings.path)}: without the kernel's events, it lacks ${unserved.join(', ')}`);
    return { ...settings, isGuessed: true };
  }

  #admit(event: FileEvent, from: WatchedPath): boolean {
    // A state run's own changes must not wait in the backlog until the run is over, and then set off another.
    if (this.#context.isPaused()) return false;
    // Every event is written to the outbox, so an event about that would cause the next.
    if (isWithin(event.path, this.#context.config.data_dir)) return false;
    const inner = this.#inner.get(from);
    return !inner?.some((target) => target.covers(event, toRawPath(event.watched)));
  }

  #checkMounts(unmounted: readonly RawPath[]): void {
    for (const change of this.#mounts.changes(unmounted)) {
      for (const group of this.#groups) group.takeMountChange(change);
    }
  }

  #announceRescan(path: string, cause: number): void {
    const overflow = 'events were dropped, because more waited than fs.inotify.max_queued_events or the beacon allows';
    const reason = cause === IN.UNMOUNT ? 'its file system was unmounted' : overflow;
    this.#context.report(`${path} is looked at again: ${reason}`);
    this.#context.rescan(path, dict({ path, change: changeOf(cause) }));
  }
}

function isFolder({ path, recurse }: PathSettings): boolean {
  try {
    return recurse || fs.statSync(toBytes(path)).isDirectory();
  } catch {
    return false;
  }
}
