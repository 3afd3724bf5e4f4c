// Pulls from one consumer, no faster than its messages are taken. The library's `consume` pulls on regardless, so a
// slow reader would come to hold the whole stream in memory.
import { createInbox, type Msg, type MsgHdrs, nanos, type Subscription } from 'nats';
import type { Connection } from '../connection/connection.ts';

export interface StoredMessage {
  readonly subject: string;
  readonly seq: number;
  /** The time at which the stream stored the message, in milliseconds since 1970. */
  readonly time: number;
  readonly data: Uint8Array;
  readonly headers: MsgHdrs | undefined;
}

export interface Delivery extends StoredMessage {
  /** The subject on which to acknowledge the message. */
  readonly reply: string;
  /** The number of further messages that the consumer had for this reader. */
  readonly pending: number;
}

const BATCH = 128;
const HEARTBEAT_MS = 2000;
const REQUEST = JSON.stringify({ batch: BATCH, expires: nanos(30_000), idle_heartbeat: nanos(HEARTBEAT_MS) });
/**
 * A reply subject ends in the stream's sequence number, the consumer's, the time in nanoseconds, and the number of
 * pending messages.
 */
const REPLY_FIELDS = /\.(\d+)\.(\d+)\.(\d{13})\d{6}\.(\d+)(?:\.[^.]*)?$/;
/** These are the status codes of the server's own messages. */
const HEARTBEAT = 100;
const EXPIRED = 408;
const MAX_SILENT_TICKS = 2;

/** Headers are parsed on first use, and a minion's may be malformed. */
export function headersOf(read: () => MsgHdrs | undefined): MsgHdrs | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export class PullConsumer {
  readonly #connection: Connection;
  readonly #subject: string;
  readonly #endsWhenIdle: boolean;
  readonly #inbox = createInbox();
  readonly #subscription: Subscription;
  readonly #watch: NodeJS.Timeout;
  #arrived: Delivery[] = [];
  #delivered = 0;
  /** The number of messages that were requested and have not arrived. */
  #expected = 0;
  #silentTicks = 0;
  #hasEnded = false;
  #wake: (() => void) | undefined;

  constructor(connection: Connection, stream: string, consumer: string, options: { endsWhenIdle: boolean }) {
    this.#endsWhenIdle = options.endsWhenIdle;
    this.#connection = connection;
    this.#subject = `$JS.API.CONSUMER.MSG.NEXT.${stream}.${consumer}`;
    this.#subscription = connection.nats.subscribe(this.#inbox, {
      callback: (failure, message) => (failure ? this.stop() : this.#receive(message)),
    });
    this.#watch = setInterval(() => this.#checkHeartbeat(), HEARTBEAT_MS);
    void this.#subscription.closed.then(this.stop);
  }

  /**
   * Gives the next messages, in order. It gives none after `stop`, or at the first sign that one may have been missed.
   */
  async take(): Promise<Delivery[]> {
    while (!this.#hasEnded) {
      this.#requestMore();
      if (this.#arrived.length > 0) return this.#arrived.splice(0);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    return [];
  }

  readonly stop = (): void => {
    this.#hasEnded = true;
    clearInterval(this.#watch);
    this.#subscription.unsubscribe();
    this.#wake?.();
  };

  /** Keeps between one and two batches requested. */
  #requestMore(): void {
    while (this.#expected <= BATCH) {
      this.#connection.nats.publish(this.#subject, REQUEST, { reply: this.#inbox });
      this.#expected += BATCH;
    }
  }

  #checkHeartbeat(): void {
    if (this.#expected <= 0) return;
    this.#silentTicks++;
    if (this.#silentTicks > MAX_SILENT_TICKS) this.stop();
  }

  #receive(message: Msg): void {
    this.#silentTicks = 0;
    if (message.subject === this.#inbox) this.#receiveStatus(message);
    else this.#receiveDelivery(message);
    this.#wake?.();
  }

  #receiveStatus({ headers }: Msg): void {
    if (headers?.code === EXPIRED) {
      this.#expected -= Number(headers.get('Nats-Pending-Messages'));
      return;
    }
    const isIdleForGood = this.#endsWhenIdle && this.#arrived.length === 0;
    if (headers?.code !== HEARTBEAT || isIdleForGood) this.stop();
  }

  #receiveDelivery(message: Msg): void {
    const { subject, data, reply = '' } = message;
    const [, seq, consumerSeq, time, pending] = REPLY_FIELDS.exec(reply) ?? [];
    this.#delivered++;
    if (Number(consumerSeq) !== this.#delivered) {
      this.stop();
      return;
    }
    this.#expected--;
    const headers = headersOf(() => message.headers);
    this.#arrived.push({
      subject,
      reply,
      data,
      headers,
      seq: Number(seq),
      time: Number(time),
      pending: Number(pending),
    });
  }
}
