// Holds back inferred events that say "this file is whole" until it is known that nobody is still writing the file.
// If somebody is, the event is dropped, because the kernel will tell when the file is closed.
import type { RawPath } from '../../system/fs/raw-path.ts';
import { findOpenForWriting } from '../../system/process/open-files.ts';
import { pathOf, type Place, type Watched } from './place.ts';

interface HeldFile {
  readonly place: Place;
  /** How to send each of the file's events, by its mask. */
  readonly events: Map<number, () => void>;
  /** The path under which the last search of /proc has looked for the file. */
  searchedAs?: RawPath;
}

export class UnclosedFiles {
  readonly #onSearched: () => void;
  readonly #onFailure: (error: unknown) => void;
  readonly #held = new Map<Watched, Map<RawPath, HeldFile>>();
  /** The files that the last search has found open. One search serves any number of files. */
  #open: ReadonlySet<RawPath> = new Set();
  #isSearching = false;

  /** After `onSearched`, the owner reads the kernel's queue, and then calls `advance`. */
  constructor(onSearched: () => void, onFailure: (error: unknown) => void) {
    this.#onSearched = onSearched;
    this.#onFailure = onFailure;
  }

  get isSearchDue(): boolean {
    return this.#held.size > 0 && !this.#isSearching;
  }

  add(place: Place, mask: number, send: () => void): void {
    const files = this.#held.get(place.watched) ?? new Map<RawPath, HeldFile>();
    const events = new Map(files.get(place.name)?.events).set(mask, send);
    files.set(place.name, { place, events });
    this.#held.set(place.watched, files);
  }

  /** Drops a held event, because the kernel has told the same. */
  withdraw({ watched, name }: Place, mask: number): void {
    this.#held.get(watched)?.get(name)?.events.delete(mask);
  }

  /** Drops all events of a file that has lost its name, and tells whether it had any. */
  forget({ watched, name }: Place): boolean {
    const files = this.#held.get(watched);
    const count = files?.get(name)?.events.size ?? 0;
    files?.delete(name);
    return count > 0;
  }

  /** Sends the events of the files that were found closed, and begins the next search if one is needed. */
  advance(): void {
    if (this.#isSearching) return;
    const wanted: RawPath[] = [];
    for (const [watched, files] of this.#held) {
      for (const [name, file] of files) {
        const path = pathOf(file.place);
        // A file whose folder was renamed meanwhile is looked for again.
        if (file.searchedAs === path) {
          files.delete(name);
          if (watched.isInPlace && !this.#open.has(path)) file.events.forEach((send) => send());
        } else {
          file.searchedAs = path;
          wanted.push(path);
        }
      }
      if (files.size === 0) this.#held.delete(watched);
    }
    if (wanted.length > 0) void this.#search(wanted);
  }

  async #search(files: RawPath[]): Promise<void> {
    this.#isSearching = true;
    try {
      this.#open = await findOpenForWriting(files);
    } catch (error) {
      this.#open = new Set();
      this.#onFailure(error);
    }
    this.#isSearching = false;
    this.#onSearched();
  }
}
