// The kernel's own events. The kernel keeps one watch for each inode, and this shares it among all who ask for it.
import { IN, Inotify, type InotifyEvent } from '../../../system/native/inotify.ts';
import type { ReadResult, Source, Watch, WatchRequest } from './source.ts';

/** This many reads empty a full queue of the default size, if names are short. */
const READS_AT_ONCE = 10;
const UNASKED = IN.UNMOUNT | IN.IGNORED;

export class KernelSource implements Source {
  readonly #inotify: Inotify;
  readonly #requests = new Map<number, Set<WatchRequest>>();

  /** Throws if the kernel's events cannot be had. */
  constructor(onReadable: () => void) {
    this.#inotify = new Inotify(onReadable);
  }

  watch(request: WatchRequest): Watch {
    const id = this.#inotify.addWatch(request.path, request.mask | IN.MASK_ADD);
    const sharers = this.#requests.get(id) ?? new Set();
    sharers.add(request);
    this.#requests.set(id, sharers);
    const close = (): void => {
      sharers.delete(request);
      if (sharers.size > 0 || this.#requests.get(id) !== sharers) return;
      this.#requests.delete(id);
      this.#inotify.removeWatch(id);
    };
    return { id, close };
  }

  read(): ReadResult {
    let hasOverflowed = false;
    for (let reads = 0; reads < READS_AT_ONCE; reads++) {
      const events = this.#inotify.read();
      if (events.length === 0) return { isDrained: true, hasOverflowed };
      for (const event of events) {
        if (event.mask & IN.Q_OVERFLOW) hasOverflowed = true;
        else this.#deliver(event);
      }
    }
    return { isDrained: false, hasOverflowed };
  }

  listen(): void {
    this.#inotify.listen();
  }

  close(): void {
    this.#requests.clear();
    this.#inotify.close();
  }

  #deliver(event: InotifyEvent): void {
    const sharers = this.#requests.get(event.watch) ?? new Set();
    // A listener may open and close watches.
    for (const request of [...sharers]) {
      const { mask, only, listener } = request;
      const isWanted = (event.mask & (mask | UNASKED)) !== 0 && (only === undefined || only === event.name);
      if (isWanted && sharers.has(request)) listener(event);
    }
    if (event.mask & IN.IGNORED) this.#requests.delete(event.watch);
  }
}
