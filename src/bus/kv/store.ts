// A key-value store in JetStream. Each bucket is a stream with one subject for each key, of which the stream keeps only
// the last message. That message is the key's row, and its sequence number is the row's revision.
import { BrineError, UnreachableError } from '../../data/errors/errors.ts';
import { toWire } from '../../data/json/wire.ts';
import { retry } from '../../data/time/retry.ts';
import { supervise, type Supervision } from '../../data/time/supervise.ts';
import type { Dict } from '../../data/values/value.ts';
import type { Connection } from '../connection/connection.ts';
import { isConflict, isNotFound } from '../connection/failures.ts';
import { MessageHeaders } from '../connection/headers.ts';
import { parseBody } from '../connection/message.ts';
import { tail } from '../events/tail.ts';
import { type BucketName, bucketStream } from '../streams.ts';
import { escapeToken, unescapeToken } from '../subjects.ts';

export interface Row {
  /** The revision is 0 for a key that was never written. */
  readonly revision: number;
  /** The value is absent for a row that was never written, or is deleted. */
  readonly value: Dict | undefined;
}

const READ_ATTEMPTS = 10;
const READ_AGAIN_MS = 200;
/** A row is one message, and a message has at most 1 MiB with its headers. */
const MAX_ROW_BYTES = 2 ** 20 - 1024;
/**
 * `scrub` writes these fillers, which overflow one of the server's files of at most 8 MiB. No row has the empty key.
 */
const FILLER = { key: '', bytes: 1_000_000, count: 9 };
const REWRITES_AT_ONCE = 16;

const keyOf = (subject: string): string => unescapeToken(subject.split('.')[2] ?? '');

export class KeyValueStore {
  protected readonly connection: Connection;
  protected readonly name: BucketName;

  constructor(connection: Connection, name: BucketName) {
    this.connection = connection;
    this.name = name;
  }

  get(key: string): Promise<Row> {
    return this.#last(this.#subject(key));
  }

  /**
   * Writes or deletes a row, and gives its revision. It gives `undefined` instead if the row is not at `ifRevision`.
   */
  async put(key: string, value: Dict | undefined, ifRevision?: number): Promise<number | undefined> {
    const body = Buffer.from(value ? toWire(value) : '');
    if (body.length > MAX_ROW_BYTES)
      throw new BrineError(
        `The row '${key}' of the table ${this.name} has ${body.length} bytes, and may have ${MAX_ROW_BYTES}.`,
      );
    try {
      const headers = ifRevision === undefined ? undefined : new MessageHeaders().after(ifRevision);
      return await this.connection.acks.store(this.#subject(key), body, headers);
    } catch (error) {
      if (isConflict(error)) return undefined;
      throw error;
    }
  }

  async rows(): Promise<Map<string, Dict>> {
    const rows = new Map<string, Dict>();
    for (const [key, { value }] of await this.#readAll()) if (value) rows.set(key, value);
    return rows;
  }

  /**
   * Drops the tombstones of deleted rows, by writing the live rows anew and purging all before them. To purge a
   * single row is not safe: after a SIGKILL the server brings back the value that it had before its last.
   */
  async compact(): Promise<void> {
    const rows = await this.#readAll();
    let end = 0;
    for (const [key, { revision, value }] of rows) {
      end = Math.max(end, revision);
      if (value) await this.put(key, value, revision);
    }
    if (end > 0) await this.connection.manager.streams.purge(bucketStream(this.name), { seq: end + 1 });
  }

  /**
   * Takes the old values of rows off the disk. The server leaves a replaced value in its file, and removes only whole
   * files. So this fills up the newest file, writes every row anew behind it, and purges all before.
   */
  async scrub(): Promise<void> {
    const { acks, manager } = this.connection;
    const filler = Buffer.alloc(FILLER.bytes);
    for (let count = 0; count < FILLER.count; count++) await acks.store(this.#subject(FILLER.key), filler);
    const end = await acks.store(this.#subject(FILLER.key), new Uint8Array());
    // Tombstones are written anew too, for another master whose mirror has not had them yet.
    const older = [...(await this.#readAll())].filter(([, { revision }]) => revision < end);
    for (let first = 0; first < older.length; first += REWRITES_AT_ONCE) {
      const some = older.slice(first, first + REWRITES_AT_ONCE);
      await Promise.all(some.map(([key, { revision, value }]) => this.put(key, value, revision)));
    }
    await manager.streams.purge(bucketStream(this.name), { seq: end });
  }

  /**
   * A replica that lags may serve the rows, so this reads on until it has the last one that the stream's leader had.
   */
  async #readAll(): Promise<Map<string, Row>> {
    const rows = new Map<string, Row>();
    const stream = bucketStream(this.name);
    const { revision: last } = await this.#last(`table.${this.name}.*`);
    let next = 1;
    const readOn = async (): Promise<boolean> => {
      for await (const { subject, data, seq } of tail(this.connection, { stream, from: { seq: next }, finite: true })) {
        rows.set(keyOf(subject), { revision: seq, value: parseBody(data) });
        next = seq + 1;
      }
      return next > last;
    };
    const options = { waitMs: READ_AGAIN_MS, attempts: READ_ATTEMPTS, until: Boolean, isRetryable: () => false };
    const isComplete = await retry(readOn, options);
    if (!isComplete)
      throw new UnreachableError(`The stream ${stream} cannot be read to its end. A server may be catching up.`);
    return rows;
  }

  async #last(subject: string): Promise<Row> {
    try {
      const query = { last_by_subj: subject };
      const { seq, data } = await this.connection.manager.streams.getMessage(bucketStream(this.name), query);
      return { revision: seq, value: parseBody(data) };
    } catch (error) {
      if (isNotFound(error)) return { revision: 0, value: undefined };
      throw error;
    }
  }

  #subject(key: string): string {
    return `table.${this.name}.${escapeToken(key)}`;
  }
}

/** A store with a copy in memory. The copy has this master's writes at once, and other masters' a moment later. */
export class MirroredStore extends KeyValueStore {
  readonly #rows = new Map<string, Row>();

  /** Resolves when the copy is complete, and keeps it current until the owner's signal is aborted. */
  async load(owner: Supervision): Promise<this> {
    let next = 1;
    const copy = async (finite: boolean): Promise<void> => {
      const reading = { stream: bucketStream(this.name), from: { seq: next }, signal: owner.signal, finite };
      for await (const message of tail(this.connection, reading)) {
        this.#apply(keyOf(message.subject), message.seq, () => parseBody(message.data));
        next = message.seq + 1;
      }
    };
    await copy(true);
    void supervise(`The copy of the table ${this.name}`, () => copy(false), owner);
    return this;
  }

  override async put(key: string, value: Dict | undefined, ifRevision?: number): Promise<number | undefined> {
    const revision = await super.put(key, value, ifRevision);
    if (revision !== undefined) this.#apply(key, revision, () => value);
    return revision;
  }

  /** The number of rows, deleted ones included. */
  get size(): number {
    return this.#rows.size;
  }

  peek(key: string): Dict | undefined {
    return this.#rows.get(key)?.value;
  }

  *entries(): Generator<[string, Dict]> {
    for (const [key, { value }] of this.#rows) if (value) yield [key, value];
  }

  #apply(key: string, revision: number, read: () => Dict | undefined): void {
    if (revision > (this.#rows.get(key)?.revision ?? 0)) this.#rows.set(key, { revision, value: read() });
  }
}
