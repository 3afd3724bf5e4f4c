// Takes single events out of the log, and off the disk.
import type { Log } from '../../data/log.ts';
import type { Connection } from '../connection/connection.ts';
import { apiErrorOf, isNotFound } from '../connection/failures.ts';
import { CHUNK_STREAM, EVENT_STREAM } from '../streams.ts';
import { channelsOf } from '../subjects.ts';
import type { Envelope } from './event.ts';
import { tail } from './tail.ts';

const DAY_MS = 86_400_000;
/** This matches the subjects of a large RPC request's chunks, to which no event refers. */
const REQUEST_CHUNK = /\.ask-[\w-]+\.\d+$/;
/** The server says one of these when a message that it is to delete is gone already. */
const ALREADY_GONE = /no message found|message not found|sequence \d+ not found/;

/**
 * The server only marks a deleted message, and its bytes stay until most of their file is deleted. To overwrite one
 * the server writes that whole file anew, up to 8 MiB, so only so many are overwritten in a day.
 */
export class Eraser {
  readonly #connection: Connection;
  readonly #log: Log;
  readonly #perDay: number;
  #day = { began: performance.now(), erased: 0 };

  constructor(connection: Connection, log: Log, overwritesPerDay: number) {
    this.#connection = connection;
    this.#log = log;
    this.#perDay = overwritesPerDay;
  }

  /** Erases an event after its chunks, so that a crash leaves no chunk to which nothing refers. */
  async eraseEvent({ seq, id, sender, chunks }: Envelope): Promise<void> {
    for (let number = 0; number < chunks; number++) {
      const chunkSeq = await this.#findChunk(`${channelsOf(sender).chunks}.${id}.${number}`);
      if (chunkSeq !== undefined) await this.#erase(CHUNK_STREAM, chunkSeq);
    }
    await this.#erase(EVENT_STREAM, seq);
  }

  /**
   * Erases the chunks of RPC requests, which may hold grains or a job's arguments. It starts at the sequence number
   * `from`, stops at the time `before`, and keeps to one minion if that is given. It gives the sequence number to go on
   * from.
   */
  async eraseRequestChunks(
    wanted: { from: number; before: number; minion?: string },
    signal: AbortSignal,
  ): Promise<number> {
    const filters = wanted.minion === undefined ? [] : [`${channelsOf(wanted.minion).chunks}.>`];
    const options = {
      stream: CHUNK_STREAM,
      from: { seq: wanted.from },
      filters,
      signal,
      finite: true,
      headersOnly: true,
    };
    let next = wanted.from;
    for await (const { seq, time, subject } of tail(this.#connection, options)) {
      if (time >= wanted.before) break;
      if (REQUEST_CHUNK.test(subject)) await this.#erase(CHUNK_STREAM, seq);
      next = seq + 1;
    }
    return next;
  }

  async #findChunk(subject: string): Promise<number | undefined> {
    try {
      return (await this.#connection.manager.streams.getMessage(CHUNK_STREAM, { last_by_subj: subject })).seq;
    } catch (error) {
      if (isNotFound(error)) return undefined;
      throw error;
    }
  }

  async #erase(stream: string, seq: number): Promise<void> {
    if (performance.now() - this.#day.began > DAY_MS) this.#day = { began: performance.now(), erased: 0 };
    if (this.#day.erased === this.#perDay && this.#perDay > 0)
      this.#log.warning(
        `${this.#perDay} old messages were overwritten today, which is all that max_overwrites_per_day allows. ` +
          'Further ones are deleted, and may stay on the disk until keep_events_seconds has passed.',
      );
    const overwrites = this.#day.erased < this.#perDay;
    this.#day.erased++;
    try {
      await this.#connection.manager.streams.deleteMessage(stream, seq, overwrites);
    } catch (error) {
      if (!ALREADY_GONE.test(apiErrorOf(error)?.description ?? '')) throw error;
    }
  }
}
