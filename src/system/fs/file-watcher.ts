// Notices edits to files and to the entries of folders: the configuration, certificates, reactor files and plug-ins.
// chokidar says when to look, and a comparison of inodes, sizes and times says whether anything has changed. So it does
// not matter how an editor saves, and a slow round of looks covers what the kernel does not report, as on NFS.
import type { FSWatcher } from 'chokidar';
import fs from 'node:fs/promises';
import path from 'node:path';
import { messageOf } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { pause } from '../../data/time/clock.ts';
import { supervise } from '../../data/time/supervise.ts';
import { type AncestorWatch, watchAncestors } from './ancestor-watch.ts';

/** An edit must stand still for this long, so that half a file is not read. */
const SETTLE_MS = 400;
/** How often the files are looked at without a report from the kernel. */
const ROUND_MS = 3000;
/** Linux gives up after as many. */
const MAX_LINKS = 40;

export interface WatchOptions {
  /** Gives the files and folders, which need not exist. It is asked again after each change. */
  readonly paths: () => readonly string[];
  /** Calls do not overlap. */
  readonly onChange?: () => unknown;
  readonly log: Log;
  readonly signal: AbortSignal;
}

interface Snapshot {
  /** What chokidar must watch: each symbolic link on the way to a file, and the file that they lead to. */
  readonly places: readonly string[];
  /** Any edit changes this text. */
  readonly version: string;
}

export class FileWatcher {
  readonly #options: WatchOptions;
  #paths: readonly string[];
  #snapshot: Snapshot = { places: [], version: '' };
  #chokidar: FSWatcher | undefined;
  #ancestors: AncestorWatch | undefined;
  #hasFailed = false;
  /** Aborted by a report from the kernel, and renewed before each look. */
  #report = new AbortController();
  #quietSince = Infinity;

  private constructor(options: WatchOptions) {
    this.#options = options;
    this.#paths = options.paths();
  }

  /** Every edit after this has resolved is noticed, until the signal is aborted. */
  static async start(options: WatchOptions): Promise<FileWatcher> {
    const watcher = new FileWatcher(options);
    watcher.#snapshot = await snapshotOf(watcher.#paths);
    options.signal.addEventListener('abort', () => watcher.#takeReport(), { once: true });
    void supervise('The watch over files', () => watcher.#run(), options);
    return watcher;
  }

  /** Whether the kernel has watched all the paths since `time`, a `performance.now()`, and has reported nothing. */
  isQuietSince(time: number): boolean {
    return this.#quietSince <= time;
  }

  /** Asks `paths` again. */
  updatePaths(): void {
    const paths = this.#options.paths();
    if (paths.join('\0') === this.#paths.join('\0')) return;
    this.#paths = paths;
    this.#takeReport();
  }

  async #run(): Promise<void> {
    const { signal, onChange } = this.#options;
    try {
      await this.#watch();
      while (await this.#waitForChange()) {
        this.updatePaths();
        this.#snapshot = await snapshotOf(this.#paths);
        await this.#watch();
        if (!signal.aborted) await onChange?.();
        this.updatePaths();
      }
    } finally {
      await this.#unwatch();
    }
  }

  /** Gives true once the files differ from the snapshot and stand still, and false when the signal is aborted. */
  async #waitForChange(): Promise<boolean> {
    const { signal } = this.#options;
    let previous = this.#snapshot.version;
    while (!signal.aborted) {
      const report = new AbortController();
      this.#report = report;
      const { version } = await snapshotOf(this.#paths);
      const isUnchanged = version === this.#snapshot.version;
      if (!isUnchanged && version === previous) return true;
      previous = version;
      const seesAll = !this.#hasFailed && this.#ancestors?.isComplete !== false;
      const isWatched = isUnchanged && seesAll && !report.signal.aborted;
      this.#quietSince = isWatched ? Math.min(this.#quietSince, performance.now()) : Infinity;
      await pause(SETTLE_MS, signal);
      if (isWatched) await pause(ROUND_MS - SETTLE_MS, report.signal);
    }
    return false;
  }

  #takeReport(): void {
    this.#quietSince = Infinity;
    this.#report.abort();
  }

  /** A replaced folder or a moved link leaves the kernel's watches in the wrong place, so they are all made anew. */
  async #watch(): Promise<void> {
    await this.#unwatch();
    if (this.#hasFailed || this.#snapshot.places.length === 0) return;
    const { watch } = await import('chokidar');
    const options = { depth: 0, followSymlinks: false, ignoreInitial: true, atomic: false, persistent: false };
    const places = new Set(this.#snapshot.places);
    // A watch on a file alone would miss the moment in which its folder is moved away.
    const roots = new Set([...places, ...Array.from(places, (place) => path.dirname(place))]);
    const ignored = (entry: string): boolean => !roots.has(entry) && !places.has(path.dirname(entry));
    this.#ancestors = watchAncestors(roots, () => this.#takeReport());
    const chokidar = watch([...roots], { ...options, ignored });
    this.#chokidar = chokidar;
    // A raw report comes at once. chokidar's own events come later, and leave out an edit that keeps size and time.
    chokidar.on('raw', () => this.#takeReport()).on('all', () => this.#takeReport());
    await new Promise<void>((resolve) => {
      chokidar.once('ready', resolve).on('error', (error) => {
        this.#fallBack(error);
        resolve();
      });
    });
  }

  async #unwatch(): Promise<void> {
    this.#quietSince = Infinity;
    this.#ancestors?.close();
    this.#ancestors = undefined;
    await this.#chokidar?.close();
    this.#chokidar = undefined;
  }

  #fallBack(error: unknown): void {
    if (this.#hasFailed) return;
    this.#hasFailed = true;
    this.#takeReport();
    this.#options.log.warning(
      `The kernel does not watch ${this.#paths[0]}, so it is polled instead: ${messageOf(error)}. ` +
        'If a limit was reached, raise fs.inotify.max_user_watches or max_user_instances with sysctl.',
    );
  }
}

async function snapshotOf(paths: readonly string[]): Promise<Snapshot> {
  const places = new Set<string>();
  const versions: string[] = [];
  for (const given of paths.map((each) => path.resolve(each))) {
    const names = await fs.readdir(given).catch(() => undefined);
    for (const file of [given, ...(names ?? []).map((name) => path.join(given, name))]) {
      const way = await wayTo(file);
      const found = await fs.stat(file).catch(() => undefined);
      for (const place of way) places.add(place);
      // The time of a folder also changes with entries that have come and gone.
      const content = file === given && names ? '' : `${found?.size} ${found?.ctimeMs}`;
      versions.push(`${file} ${way.join()} ${found?.ino} ${content}`);
    }
  }
  return { places: [...places], version: versions.join('\n') };
}

/** Gives each symbolic link that is followed to reach `file`, and last the real path or its first missing part. */
async function wayTo(file: string): Promise<string[]> {
  if ((await fs.realpath(file).catch(() => undefined)) === file) return [file];
  const links: string[] = [];
  let reached = '/';
  let names = file.split('/');
  while (names.length > 0 && links.length < MAX_LINKS) {
    const [name = '', ...rest] = names;
    const place = path.join(reached, name);
    const found = await fs.lstat(place).catch(() => undefined);
    if (!found) return [...links, place];
    const target = found.isSymbolicLink() ? await fs.readlink(place).catch(() => undefined) : undefined;
    if (target === undefined) {
      reached = place;
      names = rest;
    } else {
      links.push(place);
      if (path.isAbsolute(target)) reached = '/';
      names = [...target.split('/'), ...rest];
    }
  }
  return [...links, reached];
}
