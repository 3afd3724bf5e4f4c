// A folder can change faster than its events can be sent, for as long as it likes. Its events are then passed over, and
// it is rescanned when its backlog has shrunk. So it overflows alone, and the kernel's queue stays free for the others.
import type { Folder } from './folder.ts';

const OVERLOADED_ABOVE = 50_000;
const RECOVERED_BELOW = 10_000;

export interface OverloadParts {
  /** Gives the number of a folder's events that wait to be sent. */
  readonly backlogOf: (folder: Folder) => number;
  /** Gives a time of `Date.now()` before which none of the events that are being read has happened. */
  readonly unreadSince: () => number;
}

export class Overloads {
  readonly #parts: OverloadParts;
  /** The overloaded folders, each with the time since which its events have been passed over. */
  readonly #since = new Map<Folder, number>();

  constructor(parts: OverloadParts) {
    this.#parts = parts;
  }

  get hasRecovered(): boolean {
    return [...this.#since.keys()].some((folder) => this.#parts.backlogOf(folder) < RECOVERED_BELOW);
  }

  /** Tells whether the folder's next event is to be passed over. */
  passesOver(folder: Folder): boolean {
    if (this.#since.has(folder)) return true;
    if (this.#parts.backlogOf(folder) <= OVERLOADED_ABOVE) return false;
    this.#since.set(folder, this.#parts.unreadSince());
    return true;
  }

  /** Gives the folders whose events count again, each with the time since which it must be rescanned. */
  takeRecovered(): [Folder, number][] {
    const recovered = [...this.#since].filter(([folder]) => this.#parts.backlogOf(folder) < RECOVERED_BELOW);
    for (const [folder] of recovered) this.#since.delete(folder);
    return recovered;
  }
}
