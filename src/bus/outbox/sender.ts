// Hands an outbox's entries to the stream, a round at a time, and settles each one by itself.
import { messageOf } from '../../data/errors/errors.ts';
import type { Connection } from '../connection/connection.ts';
import { isAnsweredFailure, isFinalRefusal } from '../connection/failures.ts';
import { chunkSubject, PIECE_BYTES, pieces } from '../connection/message.ts';
import { TransferWindow } from '../connection/transfer-window.ts';
import { headersFor } from '../events/publish.ts';
import type { OutboxEntry } from './entry.ts';
import type { Queue, Round } from './queue.ts';

const LARGEST_ROUND_BYTES = 1024 * 1024;
/** After this long without progress an upload begins anew, in case its first chunks have left the log. */
const RESUME_MS = 10 * 60_000;

export interface Settlement {
  readonly stored: OutboxEntry[];
  /** The bus will never take these entries. */
  readonly refused: { readonly entry: OutboxEntry; readonly reason: string }[];
  /** If some entry has to be sent again, this is the reason. */
  failure: string | undefined;
  /** The number of messages that the stream has stored, chunks included. */
  messages: number;
}

interface Upload {
  readonly chunks: readonly Uint8Array[];
  stored: number;
  progressAt: number;
}

export class Sender {
  readonly #minion: string;
  readonly #window = new TransferWindow(LARGEST_ROUND_BYTES);
  readonly #uploads = new WeakMap<OutboxEntry, Upload>();
  readonly #failed = new WeakSet<OutboxEntry>();

  constructor(minion: string) {
    this.#minion = minion;
  }

  /** `count` is the most entries that may leave at once. */
  plan(queue: Queue, count: number): Round {
    return queue.nextRound({
      bytes: this.#window.bytes,
      count,
      messageBytes: (entry) => this.#messageBytes(entry),
      hasFailed: (entry) => this.#failed.has(entry),
    });
  }

  /** Sends the round's entries and at most `count` chunks. It never rejects: failures are in the settlement. */
  async send(connection: Connection, round: Round, count: number): Promise<Settlement> {
    const settlement: Settlement = { stored: [], refused: [], failure: undefined, messages: 0 };
    const began = performance.now();
    let { bytes } = round;
    const sendings = round.entries.map((entry) =>
      this.#sendMessage(connection, entry).then(
        () => {
          settlement.stored.push(entry);
          settlement.messages++;
        },
        (error: unknown) => this.#noteFailure(settlement, entry, error),
      ),
    );
    const { upload: entry } = round;
    if (entry) {
      const fitting = Math.floor((this.#window.bytes - bytes) / entry.chunkBytes);
      const upload = this.#uploadOf(entry);
      const chunks = upload.chunks.slice(upload.stored, upload.stored + Math.max(1, Math.min(fitting, count)));
      for (const chunk of chunks) bytes += chunk.length;
      sendings.push(
        this.#sendChunks(connection, entry, upload, chunks).then(
          () => {
            settlement.messages += chunks.length;
          },
          (error: unknown) => this.#noteFailure(settlement, entry, error),
        ),
      );
    }
    await Promise.all(sendings);
    if (settlement.failure === undefined) this.#window.succeeded(bytes, performance.now() - began);
    else if (connection.isClosed && bytes >= this.#window.bytes / 2) this.#window.failed();
    return settlement;
  }

  #messageBytes(entry: OutboxEntry): number | undefined {
    const upload = this.#uploads.get(entry);
    if (upload) {
      if (performance.now() - upload.progressAt > RESUME_MS) upload.stored = 0;
      return upload.stored === upload.chunks.length ? 0 : undefined;
    }
    const largest = this.#window.isSlow ? Math.min(this.#window.bytes, PIECE_BYTES) : PIECE_BYTES;
    return entry.bytes > largest ? undefined : entry.bytes;
  }

  #uploadOf(entry: OutboxEntry): Upload {
    const begun = this.#uploads.get(entry);
    if (begun) return begun;
    const chunks = pieces(Buffer.from(entry.body), entry.chunkBytes);
    const upload = { chunks, stored: 0, progressAt: performance.now() };
    this.#uploads.set(entry, upload);
    return upload;
  }

  async #sendChunks(connection: Connection, entry: OutboxEntry, upload: Upload, chunks: Uint8Array[]): Promise<void> {
    const subject = (n: number): string => chunkSubject(this.#minion, entry.id, upload.stored + n);
    await Promise.all(chunks.map((chunk, n) => connection.acks.store(subject(n), chunk)));
    upload.stored += chunks.length;
    upload.progressAt = performance.now();
  }

  async #sendMessage(connection: Connection, entry: OutboxEntry): Promise<void> {
    const headers = headersFor(entry, performance.now() - entry.madeAt);
    const upload = this.#uploads.get(entry);
    if (upload) headers.add('Brine-Chunks', upload.chunks.length);
    await connection.acks.store(entry.subject, Buffer.from(upload ? '' : entry.body), headers);
  }

  #noteFailure(settlement: Settlement, entry: OutboxEntry, error: unknown): void {
    if (isFinalRefusal(error)) {
      settlement.refused.push({ entry, reason: `The bus refuses it: ${messageOf(error)}.` });
      return;
    }
    settlement.failure = messageOf(error);
    if (isAnsweredFailure(error)) this.#failed.add(entry);
  }
}
