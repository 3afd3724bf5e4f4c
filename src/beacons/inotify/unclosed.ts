// Holds back inferred events that say "this file is whole" until it is known that nobody is still writing the file.
// If somebody is, the event is dropped, because the kernel will tell when the file is closed.
import type { RawPath } from '../../system/fs/raw-path.ts';
import { findOpenForWriting } from '../../system/process/open-files.ts';

/** The events that wait for one file: how to send each, by its mask. */
type Held = Map<number, () => void>;

export class UnclosedFiles {
  readonly #onChecked: () => void;
  readonly #onFailure: (error: unknown) => void;
  /** These wait for the next search of /proc. One search serves any number of files. */
  #waiting = new Map<RawPath, Held>();
  #checking = new Map<RawPath, Held>();
  /** This is set when the search for `#checking` has ended. */
  #open: ReadonlySet<RawPath> | undefined;
  #isSearching = false;

  /** After `onChecked`, the owner reads the kernel's queue, and then calls `advance`. */
  constructor(onChecked: () => void, onFailure: (error: unknown) => void) {
    this.#onChecked = onChecked;
    this.#onFailure = onFailure;
  }

  get isSearchDue(): boolean {
    return this.#waiting.size > 0 && !this.#isSearching;
  }

  add(file: RawPath, mask: number, send: () => void): void {
    this.withdraw(file, mask);
    const held = this.#waiting.get(file) ?? new Map<number, () => void>();
    held.set(mask, send);
    this.#waiting.set(file, held);
  }

  /** Drops a held event, because the kernel has told the same. */
  withdraw(file: RawPath, mask: number): void {
    if (this.#waiting.size > 0) this.#waiting.get(file)?.delete(mask);
    if (this.#checking.size > 0) this.#checking.get(file)?.delete(mask);
  }

  /** Sends the events of the files that were found closed, and begins the next search if one is needed. */
  advance(): void {
    if (this.#isSearching) return;
    for (const [file, held] of this.#checking) {
      if (!this.#open?.has(file)) held.forEach((send) => send());
    }
    this.#checking = this.#waiting;
    this.#waiting = new Map();
    if (this.#checking.size > 0) void this.#search();
  }

  async #search(): Promise<void> {
    this.#isSearching = true;
    try {
      this.#open = await findOpenForWriting(this.#checking.keys());
    } catch (error) {
      this.#open = undefined;
      this.#onFailure(error);
    }
    this.#isSearching = false;
    this.#onChecked();
  }
}
