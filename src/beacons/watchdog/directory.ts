// Watches the entries of one folder with chokidar, and hands on what it sees in batches. chokidar does not find a
// folder that appears later, so it is started anew whenever the path leads to another folder.
import { type FSWatcher, watch } from 'chokidar';
import type { Stats } from 'node:fs';
import fs from 'node:fs/promises';
import path from 'node:path';
import { codeOf, messageOf } from '../../data/errors/errors.ts';
import { deferred } from '../../data/time/deferred.ts';
import { explainWatchLimit } from '../../system/fs/watch.ts';
import { type Change, changesIn, type Sighting } from './changes.ts';

/** A batch ends when nothing has been seen for this long, so that it holds both halves of a rename. */
const QUIET_MS = 100;
const LONGEST_BATCH_MS = 1000;

export interface DirectoryOptions {
  /** With this, the folder is polled at this interval, and the kernel is not asked. */
  readonly pollingMs: number | undefined;
  readonly onChange: (change: Change) => void;
  readonly report: (problem: string) => void;
}

interface FoundFolder {
  readonly realPath: string;
  readonly stats: Stats;
}

/** A new file can get the number of one that was just deleted, but not its time of birth. */
const identityOf = ({ dev, ino, birthtimeMs }: Stats): string => `${dev} ${ino} ${birthtimeMs}`;

export class DirectoryWatch {
  readonly #folder: string;
  readonly #options: DirectoryOptions;
  #chokidar: FSWatcher | undefined;
  /** The identities of the folder and its entries, by their paths. */
  #identities = new Map<string, string>();
  #hasLooked = false;
  #batch: Sighting[] = [];
  #batchBegan = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(folder: string, options: DirectoryOptions) {
    this.#folder = folder;
    this.#options = options;
  }

  /** Moves the watch if the folder has come, gone or been replaced. Every call but the first reports the difference. */
  async follow(): Promise<void> {
    try {
      const found = await this.#findFolder();
      if ((found && identityOf(found.stats)) !== this.#identities.get(this.#folder)) await this.#restart(found);
    } catch (error) {
      this.#options.report(`${this.#folder} is not watched. ${messageOf(error)}`);
    }
    this.#hasLooked = true;
  }

  async close(): Promise<void> {
    await this.#chokidar?.close();
    clearTimeout(this.#timer);
  }

  async #findFolder(): Promise<FoundFolder | undefined> {
    try {
      const realPath = await fs.realpath(this.#folder);
      return { realPath, stats: await fs.stat(realPath) };
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw error;
    }
  }

  async #restart(found: FoundFolder | undefined): Promise<void> {
    await this.#chokidar?.close();
    this.#chokidar = undefined;
    const listed = new Map<string, Stats>();
    let isListing = true;
    if (found) {
      listed.set(this.#folder, found.stats);
      await this.#start(found.realPath, (entry, stats) => {
        if (!isListing) this.#take(entry, stats);
        else if (stats) listed.set(entry, stats);
        else listed.delete(entry);
      });
    }
    isListing = false;
    const identities = new Map(Array.from(listed, ([entry, stats]) => [entry, identityOf(stats)]));
    if (!this.#hasLooked) this.#identities = identities;
    for (const entry of new Set([...this.#identities.keys(), ...listed.keys()])) {
      if (this.#identities.get(entry) !== identities.get(entry)) this.#take(entry, listed.get(entry));
    }
  }

  /** Resolves when the entries that are there already have been given to `onSighting`. */
  #start(realPath: string, onSighting: (entry: string, stats: Stats | undefined) => void): Promise<void> {
    const { pollingMs, report } = this.#options;
    const backend =
      pollingMs === undefined
        ? ({ backend: 'native' } as const)
        : ({ backend: 'polling', pollingInterval: pollingMs, pollingBinaryInterval: pollingMs } as const);
    // chokidar's `atomic` would hide editors' temporary files, which Salt reports.
    const chokidar = watch(realPath, { ...backend, depth: 0, alwaysStat: true, atomic: false, followSymlinks: false });
    this.#chokidar = chokidar;
    chokidar.on('all', (event, seen, stats) => {
      const name = path.relative(realPath, seen);
      // What becomes of a folder itself is left to `follow`.
      const isOwn = name === '' ? event === 'change' : !name.includes('/') && name !== '..';
      if (isOwn) onSighting(path.join(this.#folder, name), stats);
    });
    chokidar.on('error', (error) =>
      report(`not all of ${this.#folder} is watched. ${messageOf(explainWatchLimit(error))}`),
    );
    const ready = deferred();
    chokidar.once('ready', ready.resolve);
    return ready.promise;
  }

  #take(entry: string, stats: Stats | undefined): void {
    const after = stats && identityOf(stats);
    const before = this.#identities.get(entry);
    if (after === undefined) this.#identities.delete(entry);
    else this.#identities.set(entry, after);
    if (this.#batch.length === 0) this.#batchBegan = performance.now();
    this.#batch.push({
      path: entry,
      before,
      after,
      hasContent: stats !== undefined && stats.isFile() && stats.size > 0,
    });
    clearTimeout(this.#timer);
    const leftMs = this.#batchBegan + LONGEST_BATCH_MS - performance.now();
    this.#timer = setTimeout(() => this.#flush(), Math.max(0, Math.min(QUIET_MS, leftMs)));
  }

  #flush(): void {
    for (const change of changesIn(this.#folder, this.#batch.splice(0))) this.#options.onChange(change);
  }
}
