// Some configured paths that share one queue in the kernel, and the loop that serves them. Each round of the loop reads
// the queue, scans for a moment and sends for a moment, so the daemon's other work goes on during any flood.
import { messageOf } from '../../data/errors/errors.ts';
import { deferred } from '../../data/time/deferred.ts';
import { type RawPath, toText } from '../../system/fs/raw-path.ts';
import { Backlog, TURN_MS } from './sending/backlog.ts';
import type { MountChange } from './mount-table.ts';
import { OwnListings } from './tree/own-listings.ts';
import type { FileEvent } from './reporter.ts';
import type { PathSettings } from './settings.ts';
import type { Source } from './sources/source.ts';
import { WatchedPath } from './target.ts';
import { UnclosedFiles } from './unclosed.ts';
import { WriteMerger } from './sending/merger.ts';

/** A round scans for this long, and sends for this long. */
const SLICE_MS = 5;

export interface GroupOwner {
  /** Is given each event as it is read, and says whether it is to be sent. */
  readonly admit: (event: FileEvent, from: WatchedPath) => boolean;
  readonly send: (event: FileEvent) => void;
  readonly noteMove: (cookie: number, from: string) => void;
  readonly announceRescan: (path: string, cause: number) => void;
  /** The kernel has told of an unmount at these folders, or above them. */
  readonly onUnmount: (folders: RawPath[]) => void;
  readonly report: (problem: string) => void;
}

export class WatchGroup {
  readonly targets: WatchedPath[] = [];
  readonly #owner: GroupOwner;
  readonly #source: Source;
  readonly #backlog: Backlog;
  readonly #merger: WriteMerger;
  readonly #unclosed: UnclosedFiles;
  readonly #listings = new OwnListings();
  readonly #scanned = deferred();
  readonly #unmounted: RawPath[] = [];
  /** When the kernel's queue was last seen empty, on the wall clock and on the steady one. */
  #drainedAt = { wall: Date.now(), steady: performance.now() };
  #isTickDue = false;
  #immediate: NodeJS.Immediate | undefined;
  #timer: NodeJS.Timeout | undefined;
  #isClosed = false;

  /** `openSource` is given the function that the source calls when events wait. */
  constructor(openSource: (onReadable: () => void) => Source, owner: GroupOwner) {
    const { send, report } = owner;
    this.#owner = owner;
    this.#source = openSource(() => this.#wake());
    this.#backlog = new Backlog(
      send,
      (watched) => report(`${watched} changes faster than events can be sent, so equal events that wait are merged`),
      () => performance.now(),
    );
    this.#merger = new WriteMerger(
      (event) => this.#backlog.add(event),
      () => this.#wake(),
    );
    this.#unclosed = new UnclosedFiles(
      () => this.#wake(),
      (error) => report(`it cannot tell which files are still being written: ${messageOf(error)}`),
    );
  }

  /** This resolves when all folders that were there at the start are watched. */
  get scanned(): Promise<void> {
    return this.#scanned.promise;
  }

  add(settings: PathSettings): void {
    const { admit, report, noteMove, announceRescan } = this.#owner;
    const target: WatchedPath = new WatchedPath(settings, {
      source: this.#source,
      unclosed: this.#unclosed,
      listings: this.#listings,
      report,
      noteMove,
      noteClose: (path) => this.#merger.noteClose(path),
      announceRescan,
      backlogOf: (folder) => (this.#backlog.hasPaced ? this.#backlog.laneSize(toText(folder.path)) : 0),
      unreadSince: () => this.#unreadSince(),
      onUnmount: (folder) => this.#unmounted.push(target.realPathOf(folder)),
      send: (event) => {
        if (admit(event, target)) this.#merger.add(event);
      },
    });
    this.targets.push(target);
    this.#wake();
  }

  tick(): void {
    this.#isTickDue = true;
    this.#wake();
  }

  takeMountChange(change: MountChange): void {
    for (const target of this.targets) target.takeMountChange(change);
    this.#wake();
  }

  /** Gives the number of events that were read and never sent. */
  close(): number {
    this.#isClosed = true;
    clearImmediate(this.#immediate);
    clearTimeout(this.#timer);
    this.#merger.close();
    this.#source.close();
    this.#scanned.resolve();
    return this.#backlog.size;
  }

  #wake(): void {
    if (this.#isClosed) return;
    this.#immediate ??= setImmediate(() => {
      this.#immediate = undefined;
      try {
        this.#round();
      } catch (error) {
        // The next tick starts another round.
        this.#owner.report(`events may have been lost: ${messageOf(error)}`);
      }
    });
  }

  #round(): void {
    const mayRead = !this.#backlog.isFull;
    const isDrained = mayRead && this.#read();
    if (mayRead) this.#work(isDrained);
    this.#merger.releaseIfDue();
    this.#backlog.send(performance.now() + SLICE_MS);
    if (this.#isClosed) return;
    const hasWork = this.targets.some((target) => target.hasWork);
    if (!hasWork) this.#scanned.resolve();
    if (this.#backlog.hasOrdered || (mayRead && hasWork)) return this.#wake();
    clearTimeout(this.#timer);
    if (this.#backlog.hasPaced) this.#timer = setTimeout(() => this.#wake(), TURN_MS);
    if (!this.#backlog.isFull) this.#source.listen();
  }

  /** Reads the kernel's queue, and tells whether it is empty now. */
  #read(): boolean {
    const now = { wall: Date.now(), steady: performance.now() };
    const { isDrained, hasOverflowed } = this.#source.read();
    if (hasOverflowed) {
      for (const target of this.targets) target.recoverFromOverflow(this.#unreadSince());
    }
    if (this.#unmounted.length > 0) this.#owner.onUnmount(this.#unmounted.splice(0));
    if (isDrained) {
      this.#drainedAt = now;
      this.#listings.forget();
    }
    return isDrained;
  }

  /** Gives the time at which the kernel's queue was last seen empty. */
  #unreadSince(): number {
    // The wall clock may have been set back meanwhile, and files are stamped by it.
    return Math.min(this.#drainedAt.wall, Date.now() - (performance.now() - this.#drainedAt.steady));
  }

  #work(isDrained: boolean): void {
    if (isDrained) this.#unclosed.advance();
    if (isDrained && this.#isTickDue) {
      this.#isTickDue = false;
      this.#source.tick?.();
      for (const target of this.targets) target.tick();
    }
    const until = performance.now() + SLICE_MS;
    for (const target of this.targets) {
      if (target.hasWork) target.work(until, isDrained);
    }
    if (this.#unclosed.isSearchDue) this.#wake();
  }
}
