// Spares a busy daemon the reading of files that it needs for every event or job, and that may be edited at any time.
import type { Log } from '../../data/log.ts';
import { FileWatcher } from './file-watcher.ts';

/** A file that is read less often is not worth a watch, so a command or an idle daemon never loads chokidar for it. */
const READS_BEFORE_WATCHING = 20;
/** The kernel does not report every edit, as on NFS, so nothing is kept for longer. */
const KEEP_MS = 500;
const MAX_FILES = 1000;

interface Entry<T> {
  readonly value: T;
  readonly readAt: number;
  readonly reads: number;
}

export class WatchedCache<T> {
  readonly #log: Log;
  readonly #signal: AbortSignal;
  readonly #entries = new Map<string, Entry<T>>();
  readonly #watched = new Set<string>();
  #watcher: FileWatcher | undefined;

  constructor({ log, signal }: { readonly log: Log; readonly signal: AbortSignal }) {
    this.#log = log;
    this.#signal = signal;
  }

  /** Gives what `read` gave the last time if the file is sure to be unchanged, and else calls it. */
  get(file: string, read: () => T): T {
    const now = performance.now();
    const known = this.#entries.get(file);
    if (known && now - known.readAt < KEEP_MS && this.#watched.has(file) && this.#watcher?.isQuietSince(known.readAt))
      return known.value;
    const entry = { value: read(), readAt: now, reads: (known?.reads ?? 0) + 1 };
    if (known || this.#entries.size < MAX_FILES) this.#entries.set(file, entry);
    if (entry.reads === READS_BEFORE_WATCHING && !this.#watched.has(file)) this.#watch(file);
    return entry.value;
  }

  /** Makes the next `get` read, for a process that has itself just written the file. */
  forget(file: string): void {
    this.#entries.delete(file);
  }

  #watch(file: string): void {
    this.#watched.add(file);
    this.#watcher?.updatePaths();
    if (this.#watched.size > 1) return;
    void FileWatcher.start({ paths: () => [...this.#watched], log: this.#log, signal: this.#signal }).then(
      (watcher) => {
        this.#watcher = watcher;
        watcher.updatePaths();
      },
    );
  }
}
