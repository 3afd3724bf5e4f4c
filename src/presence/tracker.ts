// Decides, from one look at the connections after another, which minions are new and which are lost. Rules delete keys
// on a loss, so only time in which a minion could have connected, and was seen not to, counts against it.
import { compareText } from '../data/values/compare.ts';

export interface PresenceChange {
  readonly fresh: string[];
  readonly lost: string[];
}

export interface PresenceWaits {
  /** A minion is lost once it has been absent for this long. */
  readonly lostAfterMs: number;
  /** Minions may need this long to find a master that is back. */
  readonly reconnectMs: number;
}

/** If two looks are further apart than this, the master or its server was held up, and may have shut minions out. */
const LONGEST_GAP_MS = 10_000;

export class PresenceTracker {
  readonly #waits: PresenceWaits;
  /** Each minion that counts as present is lost after this time, unless it is seen again. */
  readonly #due: Map<string, number>;
  #lastLook = -Infinity;

  /** `announced` are the minions that the last master to lead has announced as present. */
  constructor(announced: readonly string[], waits: PresenceWaits) {
    this.#waits = waits;
    this.#due = new Map(announced.map((id) => [id, Infinity]));
  }

  /** The minions that have been announced as new, and not as lost since. */
  get present(): string[] {
    return [...this.#due.keys()].sort(compareText);
  }

  /** Takes in who is connected at `now`, which is in milliseconds on a steady clock. */
  look(connected: ReadonlySet<string>, now: number): PresenceChange {
    const { lostAfterMs, reconnectMs } = this.#waits;
    const wasWatching = now - this.#lastLook <= LONGEST_GAP_MS;
    this.#lastLook = now;
    if (!wasWatching) for (const id of this.#due.keys()) this.#due.set(id, now + Math.max(lostAfterMs, reconnectMs));

    const fresh = [...connected].filter((id) => !this.#due.has(id));
    for (const id of connected) this.#due.set(id, now + lostAfterMs);
    const lost = [...this.#due].filter(([, due]) => due < now).map(([id]) => id);
    for (const id of lost) this.#due.delete(id);
    return { fresh: fresh.sort(compareText), lost: lost.sort(compareText) };
  }
}
