// The jobs that this minion has started, on disk, so that none runs twice and none is forgotten by a crash.
import { randomUUID } from 'node:crypto';
import { record, text } from '../data/types.ts';
import { dict } from '../data/value.ts';
import { fromWire, toWire } from '../data/wire.ts';
import type { Journal } from '../system/journal.ts';
import { ORDER, type Order } from './job.ts';

const STARTED = record({ ...ORDER, returnId: text });
/** Entries outlast their job's expiry, in case a clock is set back. */
const MARGIN_SECONDS = 300;

/** An entry is the job while it runs, and only the time of its expiry afterwards. */
export class Ledger {
  readonly #journal: Journal;

  constructor(journal: Journal) {
    this.#journal = journal;
  }

  has(jid: string): boolean {
    return this.#journal.entries.has(jid);
  }

  /** Gives the id for the job's return. Whoever reports on the job uses it, so the stream keeps one report. */
  begin(order: Order): string {
    const returnId = randomUUID();
    this.#journal.set(order.jid, toWire(dict(order).set('returnId', returnId)));
    return returnId;
  }

  finish({ jid, expires }: Order): void {
    this.#journal.set(jid, String(Math.ceil(expires)));
  }

  unfinished(): (Order & { returnId: string })[] {
    return [...this.#journal.entries.values()].flatMap((entry) => STARTED.convert(fromWire(entry)) ?? []);
  }

  /** Forgets finished jobs that could no longer be started anyway. `now` is in seconds, on the master's clock. */
  prune(now: number): void {
    const stale = [...this.#journal.entries].filter(([, entry]) => Number(entry) + MARGIN_SECONDS < now);
    if (stale.length > 0) this.#journal.delete(stale.map(([jid]) => jid));
  }
}
