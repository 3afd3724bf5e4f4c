// Writes to streams. The library's own `publish` makes an Error, a timer and several promises for each message, which
// cost more than the server's work for it.
import { createInbox, type Msg, type MsgHdrs, type NatsConnection, NatsError } from 'nats';
import type { Mail } from './mail.ts';

interface Awaited {
  readonly resolve: (seq: number) => void;
  readonly reject: (error: Error) => void;
  readonly due: number;
}

interface Receipt {
  readonly seq: number;
  readonly error?: NatsError['api_error'];
}

const TIMEOUT_MS = 5000;
const SWEEP_MS = 500;

export class Receipts {
  readonly #nats: NatsConnection;
  readonly #mail: Mail;
  readonly #inbox: string;
  /** By reply subject, oldest first. */
  readonly #awaited = new Map<string, Awaited>();
  #sent = 0;
  #sweep: NodeJS.Timeout | undefined;

  constructor(nats: NatsConnection, mail: Mail, inboxPrefix: string | undefined) {
    this.#nats = nats;
    this.#mail = mail;
    this.#inbox = createInbox(inboxPrefix);
  }

  /** Resolves, with the message's place in its stream, when that has stored it. */
  store(subject: string, body: Uint8Array, headers?: MsgHdrs): Promise<number> {
    return new Promise((resolve, reject) => {
      if (this.#sent === 0) this.#listen();
      const reply = `${this.#inbox}.${++this.#sent}`;
      this.#mail.post(subject, body, { reply, headers });
      this.#awaited.set(reply, { resolve, reject, due: performance.now() + TIMEOUT_MS });
      this.#sweepLater();
    });
  }

  /** For a connection that was lost: no receipt will come. */
  abandon(): void {
    this.#giveUp(Infinity, 'CONNECTION_CLOSED');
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
    let receipt: Receipt;
    try {
      receipt = JSON.parse(Buffer.from(data.buffer, data.byteOffset, data.length).toString()) as Receipt;
    } catch {
      return awaited.reject(new NatsError('no stream listens', '503'));
    }
    const { seq, error } = receipt;
    if (!error) return awaited.resolve(seq);
    awaited.reject(Object.assign(new NatsError(error.description, String(error.code)), { api_error: error }));
  }

  #sweepLater(): void {
    this.#sweep ??= setTimeout(() => {
      this.#sweep = undefined;
      this.#giveUp(performance.now(), 'TIMEOUT');
      if (this.#awaited.size > 0) this.#sweepLater();
    }, SWEEP_MS);
  }

  #giveUp(now: number, code: string): void {
    for (const [reply, { due, reject }] of this.#awaited) {
      if (due > now) return;
      this.#awaited.delete(reply);
      reject(new NatsError(code, code));
    }
  }
}
