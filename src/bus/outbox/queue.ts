// The order in which an outbox's entries leave. Events leave in the order in which they were made. A return goes ahead
// of a backlog, but not of the events that its own job sent, and a large return holds up nothing.
import { SMALLEST_WINDOW_BYTES } from '../connection/transfer-window.ts';
import type { OutboxEntry } from './entry.ts';
import { BeaconShares } from './shares.ts';

/** A round is what the outbox sends at once, before it waits for acknowledgements. */
export interface Round {
  /** Entries that leave as one message each. For one whose chunks are all stored, that message has no body. */
  readonly entries: OutboxEntry[];
  /** This entry has further chunks to be stored. */
  readonly upload: OutboxEntry | undefined;
  /** The bytes of the entries. */
  readonly bytes: number;
}

export interface RoundLimits {
  readonly bytes: number;
  readonly count: number;
  /** Gives the size of an entry's own message, or `undefined` while it still has chunks to store. */
  readonly messageBytes: (entry: OutboxEntry) => number | undefined;
  /** Tells whether the stream has failed to store the entry before. Such an entry holds up no other. */
  readonly hasFailed: (entry: OutboxEntry) => boolean;
}

export class Queue {
  readonly shares = new BeaconShares();
  readonly #all = new Map<string, OutboxEntry>();
  readonly #returns = new Map<string, OutboxEntry>();
  /** This counts the waiting events by the id of their cause. A job's return waits until its count is gone. */
  readonly #caused = new Map<string, number>();

  get size(): number {
    return this.#all.size;
  }

  get oldest(): OutboxEntry | undefined {
    return this.#all.values().next().value;
  }

  returns(): Iterable<OutboxEntry> {
    return this.#returns.values();
  }

  /** Tells whether later returns may pass this one, because it may need chunks or waits for its job's events. */
  mayBeOvertaken(id: string): boolean {
    const entry = this.#returns.get(id);
    return entry !== undefined && (entry.bytes > SMALLEST_WINDOW_BYTES || this.#caused.has(entry.cause?.id ?? ''));
  }

  /** An entry with the same id is replaced, and keeps its place. */
  put(entry: OutboxEntry): void {
    if (!this.#all.has(entry.id)) this.#count(entry, 1);
    this.#all.set(entry.id, entry);
    if (entry.jid !== undefined) this.#returns.set(entry.id, entry);
  }

  remove(entry: OutboxEntry): void {
    if (this.#all.has(entry.id)) this.#count(entry, -1);
    this.#all.delete(entry.id);
    this.#returns.delete(entry.id);
  }

  nextRound(limits: RoundLimits): Round {
    const inOrder = fill(this.#all.values(), limits);
    if (inOrder.isAll) return inOrder;
    const taken = new Set(inOrder.entries);
    const ahead = fill(this.#freeReturns(taken), { ...limits, count: limits.count / 2 });
    return {
      entries: [...ahead.entries, ...inOrder.entries],
      upload: inOrder.upload ?? ahead.upload,
      bytes: ahead.bytes + inOrder.bytes,
    };
  }

  *#freeReturns(taken: ReadonlySet<OutboxEntry>): Generator<OutboxEntry> {
    for (const entry of this.#returns.values())
      if (!taken.has(entry) && !this.#caused.has(entry.cause?.id ?? '')) yield entry;
  }

  #count(entry: OutboxEntry, change: 1 | -1): void {
    this.shares.count(entry, change);
    const { cause, jid } = entry;
    if (cause === null || jid !== undefined) return;
    const count = (this.#caused.get(cause.id) ?? 0) + change;
    if (count === 0) this.#caused.delete(cause.id);
    else this.#caused.set(cause.id, count);
  }
}

/** Takes entries from the front, up to the limits or to a large event, which no later event may overtake. */
function fill(waiting: Iterable<OutboxEntry>, limits: RoundLimits): Round & { isAll: boolean } {
  const entries: OutboxEntry[] = [];
  let upload: OutboxEntry | undefined;
  let bytes = 0;
  let count = 0;
  for (const entry of waiting) {
    if (count >= limits.count || bytes >= limits.bytes) return { entries, upload, bytes, isAll: false };
    const hasFailed = limits.hasFailed(entry);
    const size = limits.messageBytes(entry);
    if (size === undefined) {
      if (!upload || (limits.hasFailed(upload) && !hasFailed)) upload = entry;
      if (entry.jid === undefined && !hasFailed) return { entries, upload, bytes, isAll: false };
      continue;
    }
    entries.push(entry);
    bytes += size;
    count++;
  }
  return { entries, upload, bytes, isAll: true };
}
