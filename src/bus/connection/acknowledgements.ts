// Writes messages to streams, and matches the streams' acknowledgements to them. The library's own `publish` makes an
// Error, a timer and several promises for each message, which cost more than the server's work for it.
import { createInbox, ErrorCode, type Msg, type MsgHdrs, type NatsConnection, NatsError } from 'nats';
import { setMaxListeners } from 'node:events';
import type { WriteBatcher } from './batcher.ts';

interface PendingWrite {
  readonly resolve: (seq: number) => void;
  readonly reject: (error: Error) => void;
  /** Messages are numbered in the order in which they are sent. */
  readonly number: number;
}

type WaitForStall = (ms: number, signal: AbortSignal) => Promise<void>;

interface Acknowledgement {
  readonly seq: number;
  readonly error?: NatsError['api_error'];
}

const HEADER_ROOM_BYTES = 1024;
const TIMEOUT_MS = 5000;
/** Messages that are sent within this time of one another share one timer for their time-out. */
const SWEEP_MS = 500;

export class Acknowledgements {
  readonly #nats: NatsConnection;
  readonly #batcher: WriteBatcher;
  readonly #inbox: string;
  /** The writes that are not acknowledged yet, by reply subject and oldest first. */
  readonly #pending = new Map<string, PendingWrite>();
  #sent = 0;
  #sweep: NodeJS.Timeout | undefined;
  readonly #waitForStall: WaitForStall;
  readonly #abandoned = new AbortController();

  constructor(
    nats: NatsConnection,
    batcher: WriteBatcher,
    inboxPrefix: string | undefined,
    waitForStall: WaitForStall,
  ) {
    this.#waitForStall = waitForStall;
    setMaxListeners(0, this.#abandoned.signal);
    this.#nats = nats;
    this.#batcher = batcher;
    this.#inbox = createInbox(inboxPrefix);
  }

  /** Sends a message, and resolves with its sequence number once a stream has stored it. */
  store(subject: string, body: Uint8Array, headers?: MsgHdrs): Promise<number> {
    return new Promise((resolve, reject) => {
      // The library checks this only when the message leaves, which may be in a timer.
      if (body.length > (this.#nats.info?.max_payload ?? Infinity) - HEADER_ROOM_BYTES)
        throw new NatsError("it is larger than the server's max_payload", ErrorCode.MaxPayloadExceeded);
      if (this.#sent === 0) this.#listen();
      this.#sent++;
      const number = this.#sent;
      const reply = `${this.#inbox}.${number}`;
      this.#batcher.post(subject, body, { reply, headers });
      this.#pending.set(reply, { resolve, reject, number });
      this.#sweepLater();
    });
  }

  /** Fails every pending write. Call it when the connection is lost, since no acknowledgement will come. */
  abandon(): void {
    this.#giveUp(Infinity, 'CONNECTION_CLOSED');
    this.#abandoned.abort();
    clearTimeout(this.#sweep);
    this.#sweep = undefined;
  }

  #listen(): void {
    this.#nats.subscribe(`${this.#inbox}.*`, {
      callback: (failure, message) => {
        if (!failure) this.#receive(message);
      },
    });
  }

  #receive({ subject, data }: Msg): void {
    const write = this.#pending.get(subject);
    if (!write) return;
    this.#pending.delete(subject);
    let answer: Acknowledgement;
    try {
      answer = JSON.parse(Buffer.from(data.buffer, data.byteOffset, data.length).toString()) as Acknowledgement;
    } catch {
      // The server answers with an empty message when no stream takes the subject.
      write.reject(new NatsError('no stream listens', '503'));
      return;
    }
    const { seq, error } = answer;
    if (error) write.reject(Object.assign(new NatsError(error.description, String(error.code)), { api_error: error }));
    else write.resolve(seq);
  }

  #sweepLater(): void {
    this.#sweep ??= setTimeout(() => {
      this.#sweep = undefined;
      if (this.#pending.size === 0) return;
      const last = this.#sent;
      void this.#waitForStall(TIMEOUT_MS, this.#abandoned.signal).then(() => this.#giveUp(last, 'TIMEOUT'));
    }, SWEEP_MS);
  }

  /** Fails the pending writes whose numbers are at most `last`. */
  #giveUp(last: number, code: string): void {
    for (const [reply, { number, reject }] of this.#pending) {
      if (number > last) return;
      this.#pending.delete(reply);
      reject(new NatsError(code, code));
    }
  }
}
