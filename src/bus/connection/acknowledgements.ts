// Writes to streams. The library's own `publish` makes an Error, a timer and several promises for each message, which
// cost more than the server's work for it.
import { setMaxListeners } from 'node:events';
import { createInbox, ErrorCode, type Msg, type MsgHdrs, type NatsConnection, NatsError } from 'nats';
import type { WriteBatcher } from './batcher.ts';

interface Awaited {
  readonly resolve: (seq: number) => void;
  readonly reject: (error: Error) => void;
  /** Messages are numbered in the order in which they are sent. */
  readonly number: number;
}

type WaitForStall = (ms: number, signal: AbortSignal) => Promise<void>;

interface PendingAck {
  readonly seq: number;
  readonly error?: NatsError['api_error'];
}

const HEADER_ROOM_BYTES = 1024;
const TIMEOUT_MS = 5000;
/** The messages of this much time share one time-out. */
const SWEEP_MS = 500;

export class Acknowledgements {
  readonly #nats: NatsConnection;
  readonly #batcher: WriteBatcher;
  readonly #inbox: string;
  /** By reply subject, oldest first. */
  readonly #awaited = new Map<string, Awaited>();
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

  /** Resolves, with the message's place in its stream, when that has stored it. */
  store(subject: string, body: Uint8Array, headers?: MsgHdrs): Promise<number> {
    return new Promise((resolve, reject) => {
      // The library checks this only when the message leaves, which may be in a timer.
      if (body.length > (this.#nats.info?.max_payload ?? Infinity) - HEADER_ROOM_BYTES)
        throw new NatsError("it is larger than the server's max_payload", ErrorCode.MaxPayloadExceeded);
      if (this.#sent === 0) this.#listen();
      const number = ++this.#sent;
      const reply = `${this.#inbox}.${number}`;
      this.#batcher.post(subject, body, { reply, headers });
      this.#awaited.set(reply, { resolve, reject, number });
      this.#sweepLater();
    });
  }

  /** For a connection that was lost: no receipt will come. */
  abandon(): void {
    this.#giveUp(Infinity, 'CONNECTION_CLOSED');
    this.#abandoned.abort();
    clearTimeout(this.#sweep);
    this.#sweep = undefined;
  }

  #listen(): void {
    this.#nats.subscribe(`${this.#inbox}.*`, { callback: (failure, message) => void (failure || this.#take(message)) });
  }

  #take({ subject, data }: Msg): void {
    const awaited = this.#awaited.get(subject);
    if (!awaited) return;
    this.#awaited.delete(subject);
    let pending: PendingAck;
    try {
      pending = JSON.parse(Buffer.from(data.buffer, data.byteOffset, data.length).toString()) as PendingAck;
    } catch {
      return awaited.reject(new NatsError('no stream listens', '503'));
    }
    const { seq, error } = pending;
    if (!error) return awaited.resolve(seq);
    awaited.reject(Object.assign(new NatsError(error.description, String(error.code)), { api_error: error }));
  }

  #sweepLater(): void {
    this.#sweep ??= setTimeout(() => {
      this.#sweep = undefined;
      if (this.#awaited.size === 0) return;
      const last = this.#sent;
      void this.#waitForStall(TIMEOUT_MS, this.#abandoned.signal).then(() => this.#giveUp(last, 'TIMEOUT'));
    }, SWEEP_MS);
  }

  #giveUp(last: number, code: string): void {
    for (const [reply, { number, reject }] of this.#awaited) {
      if (number > last) return;
      this.#awaited.delete(reply);
      reject(new NatsError(code, code));
    }
  }
}
