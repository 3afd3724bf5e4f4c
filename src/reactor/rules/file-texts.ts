// The texts of reactor files. An edit counts for every event that arrives after it.
import type { Log } from '../../data/log.ts';
import { readTemplate } from '../../render/index.ts';
import { WatchedCache } from '../../system/fs/watched-cache.ts';
import type { ReactorFile } from './reactor-map.ts';

export class FileTexts {
  /** By file, the text that last parsed. It is used in place of an edit that does not. */
  readonly lastGood = new Map<string, string>();
  readonly #cache: WatchedCache<string> | undefined;
  readonly #readInThisTurn = new Map<string, string>();

  /** With `daemon`, a file in heavy use is watched and kept in memory. */
  constructor(daemon?: { readonly log: Log; readonly signal: AbortSignal }) {
    this.#cache = daemon && new WatchedCache(daemon);
  }

  read(file: ReactorFile): string {
    return this.#cache ? this.#cache.get(file.path, () => this.#readOnce(file)) : this.#readOnce(file);
  }

  /** No event arrives during a turn of the event loop, so one reading serves all the events of a turn. */
  #readOnce({ name, path }: ReactorFile): string {
    const source = this.#readInThisTurn.get(path) ?? readTemplate(path, name);
    if (this.#readInThisTurn.size === 0) setImmediate(() => this.#readInThisTurn.clear());
    this.#readInThisTurn.set(path, source);
    return source;
  }
}
