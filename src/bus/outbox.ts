// A minion's events and returns wait here, on disk, until the stream has acknowledged them.
import { deadline, pause } from '../data/clock.ts';
import { BrineError, messageOf } from '../data/errors.ts';
import type { Log } from '../data/log.ts';
import type { Journal } from '../system/journal.ts';
import type { Connection } from './connection.ts';
import type { Event } from './event.ts';
import { isLarge, type Parcel, send, wrap } from './publish.ts';

const BATCH = 256;
const BATCH_LENGTH = 1024 * 1024;
const RETRY_MS = 500;

export class Outbox {
  readonly #journal: Journal;
  readonly #sender: string;
  readonly #maxBytes: number;
  readonly #log: Log;
  #connection: Connection | undefined;
  #sending: Promise<void> | undefined;
  #dropped = 0;

  constructor(journal: Journal, sender: string, maxBytes: number, log: Log) {
    this.#journal = journal;
    this.#sender = sender;
    this.#maxBytes = maxBytes;
    this.#log = log;
  }

  /** When this returns, the event is on disk. It throws if the event is refused, or there is no room. */
  add(event: Event): void {
    const { subject, cause, body } = wrap(event, this.#sender);
    const entry = `${subject} ${cause?.id ?? '-'} ${cause?.depth ?? 0} ${body}`;
    if (this.#journal.bytes + Buffer.byteLength(entry) > this.#maxBytes)
      throw new BrineError(`The outbox is full: outbox_max_bytes is ${this.#maxBytes}.`);
    this.#journal.set(event.id, entry);
    this.#start();
  }

  /** For a sender that has nobody to tell of a failure. The log says when dropping begins, and later how much was lost. */
  addOrDrop(event: Event): void {
    try {
      this.add(event);
      if (this.#dropped > 0) this.#log.error(`The outbox takes events again. ${this.#dropped} were dropped.`);
      this.#dropped = 0;
    } catch (error) {
      if (this.#dropped++ === 0) this.#log.error(`Events are being dropped, first ${event.tag}: ${messageOf(error)}`);
    }
  }

  has(id: string): boolean {
    return this.#journal.entries.has(id);
  }

  /** Sends over this connection from now on, until it closes. */
  attach(connection: Connection): void {
    this.#connection = connection;
    this.#start();
  }

  /** Waits, for at most `ms`, until all is sent or the connection is gone. */
  async drained(ms: number): Promise<void> {
    const { signal, release } = deadline(ms);
    await Promise.race([this.#sending, pause(ms, signal)]);
    release();
  }

  #start(): void {
    this.#sending ??= this.#sendAll();
  }

  async #sendAll(): Promise<void> {
    await Promise.resolve(); // Events that are added together leave together.
    for (let complained = false; this.#journal.entries.size > 0 && this.#connection?.isClosed === false;) {
      const connection = this.#connection;
      const batch = this.#nextBatch();
      try {
        await Promise.all(batch.map((parcel) => send(connection, this.#sender, parcel)));
        this.#journal.delete(batch.map(({ id }) => id));
        complained = false;
      } catch (error) {
        if (connection.isClosed) continue;
        if (!complained)
          this.#log.warning(`The bus does not take this minion's events (${messageOf(error)}). They wait.`);
        complained = true;
        await pause(RETRY_MS);
      }
    }
    this.#sending = undefined;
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
      if (batch.length === BATCH || length > BATCH_LENGTH || isLarge(parcel)) break;
    }
    return batch;
  }
}
