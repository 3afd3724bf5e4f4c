// A minion's events and returns wait here, on disk, until the stream has acknowledged them.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { MinionConfig } from '../config/minion.ts';
import { pause, within } from '../data/clock.ts';
import { BrineError, messageOf } from '../data/errors.ts';
import type { Log } from '../data/log.ts';
import { dict } from '../data/value.ts';
import type { Journal } from '../system/journal.ts';
import type { Connection } from './connection.ts';
import { createEvent, type Event } from './event.ts';
import { isLarge, type Parcel, send, type SizeLimits, wrap } from './publish.ts';

const BATCH = 256;
const BATCH_LENGTH = 1024 * 1024;
const RETRY_MS = 500;
/** Room past the limit for returns, so that a flood of events cannot crowd them out. */
const RESERVE_BYTES = 1024 * 1024;

export class Outbox {
  readonly #journal: Journal;
  readonly #config: Pick<MinionConfig, 'id' | 'outbox_max_bytes'> & SizeLimits;
  readonly #log: Log;
  #connection: Connection | undefined;
  #perSecond = Infinity;
  /** The time by which all that has been sent would have gone at the allowed rate. */
  #paidUntil = 0;
  #sending: Promise<void> | undefined;
  #dropped: { count: number; reason: string } | undefined;

  constructor(journal: Journal, config: Pick<MinionConfig, 'id' | 'outbox_max_bytes'> & SizeLimits, log: Log) {
    this.#journal = journal;
    this.#config = config;
    this.#log = log;
  }

  /** When this returns, the event is on disk. It throws if the event is refused, or there is no room. */
  add(event: Event, mayUseReserve = false): void {
    const { id, outbox_max_bytes: limit } = this.#config;
    const { subject, cause, body } = wrap(event, id, this.#config);
    const entry = `${subject} ${cause?.id ?? '-'} ${cause?.depth ?? 0} ${body}`;
    if (this.#journal.bytes + Buffer.byteLength(entry) > limit + (mayUseReserve ? RESERVE_BYTES : 0))
      throw new BrineError(`The outbox is full: outbox_max_bytes is ${limit}.`);
    this.#journal.set(event.id, entry);
    this.#start();
  }

  /** For a sender that has nobody to tell of a failure. The log says when dropping begins, and an event later how much. */
  addOrDrop(event: Event): void {
    try {
      this.add(event);
    } catch (error) {
      if (!this.#dropped)
        this.#log.error(`Events are being dropped, first ${event.tag.slice(0, 200)}: ${messageOf(error)}`);
      this.#dropped = { count: (this.#dropped?.count ?? 0) + 1, reason: messageOf(error) };
      this.#start();
    }
  }

  has(id: string): boolean {
    return this.#journal.entries.has(id);
  }

  /** Sends over this connection from now on, until it closes, and at most so many events a second. */
  attach(connection: Connection, perSecond: number): void {
    this.#connection = connection;
    this.#perSecond = perSecond;
    this.#start();
  }

  /** Waits, for at most `ms`, until all is sent or the connection is gone. */
  drained(ms: number): Promise<void> {
    return within(ms, this.#sending);
  }

  #start(): void {
    this.#sending ??= this.#sendAll();
  }

  async #sendAll(): Promise<void> {
    await nextTurn(); // Events that are added together leave together.
    for (let complained = false; this.#connection?.isClosed === false;) {
      const connection = this.#connection;
      const batch = this.#nextBatch();
      const dropped = batch.length < this.#journal.entries.size ? undefined : this.#dropped;
      if (batch.length === 0 && !dropped) break;
      try {
        await Promise.all(batch.map((parcel) => send(connection, this.#config.id, parcel)));
        this.#journal.delete(batch.map(({ id }) => id));
        // Straight to the bus, since the disk may be full.
        if (dropped) await this.#reportDropped(connection, dropped);
        complained = false;
        await this.#pace(batch.length + Number(dropped !== undefined));
      } catch (error) {
        if (connection.isClosed) continue;
        if (!complained)
          this.#log.warning(`This minion's events cannot be handed over (${messageOf(error)}). They wait.`);
        complained = true;
        await pause(RETRY_MS);
      }
    }
    this.#sending = undefined;
  }

  async #reportDropped(connection: Connection, { count, reason }: { count: number; reason: string }): Promise<void> {
    const { id } = this.#config;
    await send(connection, id, wrap(createEvent(`salt/minion/${id}/dropped`, dict({ id, count, reason })), id));
    this.#log.error(`${count} events were dropped: ${reason}`);
    const since = (this.#dropped?.count ?? 0) - count;
    this.#dropped = since > 0 ? { count: since, reason } : undefined;
    await pause(since > 0 ? RETRY_MS : 0);
  }

  /** A second's worth may go at once. */
  async #pace(sent: number): Promise<void> {
    const now = performance.now();
    this.#paidUntil = Math.max(this.#paidUntil, now - 1000) + (sent * 1000) / this.#perSecond;
    if (this.#paidUntil > now) await pause(this.#paidUntil - now);
  }

  /** The oldest parcels. A large one is last in its batch, so that none overtakes it. */
  #nextBatch(): Parcel[] {
    const batch: Parcel[] = [];
    let length = 0;
    for (const [id, entry] of this.#journal.entries) {
      const [subject = '', causeId = '-', depth = '0'] = entry.split(' ', 3);
      const body = entry.slice(subject.length + causeId.length + depth.length + 3);
      const parcel = { id, subject, body, cause: causeId === '-' ? null : { id: causeId, depth: Number(depth) } };
      batch.push(parcel);
      length += body.length;
      if (batch.length >= Math.min(BATCH, this.#perSecond / 4) || length > BATCH_LENGTH || isLarge(parcel)) break;
    }
    return batch;
  }
}
