// Takes the grains, pillar and mine of a minion whose key is gone off the master's disk.
import { Mutex } from 'async-mutex';
import type { Eraser } from '../bus/events/erase.ts';
import type { KeyValueStore, MirroredStore } from '../bus/kv/store.ts';
import { pause, within } from '../data/time/clock.ts';
import { supervise, type Supervision } from '../data/time/supervise.ts';
import { dict } from '../data/values/value.ts';

export interface ScrubberParts extends Supervision {
  /** These are the buckets that have a row for each minion. */
  readonly buckets: readonly MirroredStore[];
  readonly keys: KeyValueStore;
  /** This keeps the note that a scrub is due, so that one which a crash has cut off is done at the next start. */
  readonly notes: KeyValueStore;
  readonly eraser: Eraser;
  /** Deletes a minion's rows. */
  readonly forget: (id: string) => Promise<unknown>;
}

const ROW = 'scrub';
/** The deletion of a key waits this long for the scrub. In a large fleet the scrub goes on afterwards. */
const WAIT_MS = 8000;
/** A scrub writes every minion's rows anew, so it is followed by a rest of this many times its length. */
const REST_FACTOR = 3;

export class Scrubber {
  readonly #parts: ScrubberParts;
  /** The minions that the next scrub is for. */
  readonly #waiting = new Set<string>();
  readonly #mutex = new Mutex();
  /** The scrub that has been asked for and has not begun. */
  #next: Promise<void> | undefined;
  #restUntil = 0;

  constructor(parts: ScrubberParts) {
    this.#parts = parts;
  }

  async remove(ids: ReadonlySet<string>): Promise<void> {
    const { notes, forget } = this.#parts;
    await notes.put(ROW, dict());
    for (const id of ids) await forget(id);
    for (const id of ids) this.#waiting.add(id);
    await within(WAIT_MS, this.#request());
  }

  /** Finishes what a crash has cut off, and what a release that did not scrub has left. */
  async resume(isAccepted: (id: string) => boolean): Promise<void> {
    const { buckets, keys, notes } = this.#parts;
    const strays = new Set<string>();
    for (const [id] of buckets.flatMap((bucket) => [...bucket.entries()])) {
      // Another master may have accepted the key a moment ago, so the bucket itself is read too, and not only its copy.
      if (!isAccepted(id) && !(await keys.get(id)).value?.has('minions')) strays.add(id);
    }
    const note = await notes.get(ROW);
    const hasDeletions = buckets.some((bucket) => bucket.size > [...bucket.entries()].length);
    if (strays.size > 0 || note.value || (note.revision === 0 && hasDeletions)) await this.remove(strays);
  }

  /** Resolves after a scrub that begins after this call. Calls that come before it begins share it. */
  #request(): Promise<void> {
    this.#next ??= this.#mutex.runExclusive(async () => {
      await pause(Math.max(0, this.#restUntil - performance.now()), this.#parts.signal);
      this.#next = undefined;
      const ids = [...this.#waiting];
      this.#waiting.clear();
      await supervise("The erasing of deleted minions' data", () => this.#scrub(ids), this.#parts);
    });
    return this.#next;
  }

  async #scrub(ids: readonly string[]): Promise<void> {
    const { buckets, notes, eraser, signal } = this.#parts;
    const began = performance.now();
    const { revision } = await notes.get(ROW);
    for (const bucket of buckets) await bucket.scrub();
    for (const minion of ids) await eraser.eraseRequestChunks({ from: 1, before: Infinity, minion }, signal);
    await notes.put(ROW, undefined, revision);
    const ended = performance.now();
    this.#restUntil = ended + (ended - began) * REST_FACTOR;
  }
}
