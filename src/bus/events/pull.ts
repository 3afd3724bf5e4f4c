// Pulls from one consumer, no faster than its messages are taken. The library's `consume` pulls on regardless, so a slow
// reader would come to hold the whole stream in memory.
import { createInbox, type Msg, type MsgHdrs, nanos, type Subscription } from 'nats';
import type { Connection } from '../connection/connection.ts';

export interface Stored {
  readonly subject: string;
  readonly seq: number;
  /** When the stream stored it, in milliseconds since 1970. */
  readonly time: number;
  readonly data: Uint8Array;
  readonly headers: MsgHdrs | undefined;
}

export interface Delivery extends Stored {
  /** Where to acknowledge it. */
  readonly reply: string;
  /** How many more the consumer had for this reader. */
  readonly pending: number;
}

const BATCH = 128;
const HEARTBEAT_MS = 2000;
const REQUEST = JSON.stringify({ batch: BATCH, expires: nanos(30_000), idle_heartbeat: nanos(HEARTBEAT_MS) });
/** The end of a reply subject: the place in the stream and in the consumer, the time in nanoseconds, and what is pending. */
const PLACES = /\.(\d+)\.(\d+)\.(\d{13})\d{6}\.(\d+)(?:\.[^.]*)?$/;
const [HEARTBEAT, EXPIRED] = [100, 408];

/** Headers are parsed on first use, and a minion's may be malformed. */
export function headersOf(read: () => MsgHdrs | undefined): MsgHdrs | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export class Pull {
  readonly #connection: Connection;
  readonly #subject: string;
  readonly #endsWhenIdle: boolean;
  readonly #inbox = createInbox();
  readonly #subscription: Subscription;
  readonly #watch: NodeJS.Timeout;
  #arrived: Delivery[] = [];
  #delivered = 0;
  /** Asked for, and not yet here. */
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
    this.#watch = setInterval(() => void (this.#expected > 0 && ++this.#silentTicks > 2 && this.stop()), HEARTBEAT_MS);
    void this.#subscription.closed.then(this.stop);
  }

  /** The next messages, in order. None at the first sign that one may have been missed, or after `stop`. */
  async take(): Promise<Delivery[]> {
    for (; !this.#hasEnded; await new Promise<void>((resolve) => (this.#wake = resolve))) {
      for (; this.#expected <= BATCH; this.#expected += BATCH)
        this.#connection.nats.publish(this.#subject, REQUEST, { reply: this.#inbox });
      if (this.#arrived.length > 0) return this.#arrived.splice(0);
    }
    return [];
  }

  readonly stop = (): void => {
    this.#hasEnded = true;
    clearInterval(this.#watch);
    this.#subscription.unsubscribe();
    this.#wake?.();
  };

  #receive(message: Msg): void {
    this.#silentTicks = 0;
    const { subject, reply = '' } = message;
    if (subject === this.#inbox) {
      const status = message.headers?.code;
      if (status === EXPIRED) this.#expected -= Number(message.headers?.get('Nats-Pending-Messages'));
      else if (status !== HEARTBEAT || (this.#endsWhenIdle && this.#arrived.length === 0)) return this.stop();
    } else {
      const [, seq, place, time, pending] = PLACES.exec(reply) ?? [];
      if (Number(place) !== ++this.#delivered) return this.stop();
      this.#expected--;
      const [data, headers] = [message.data, headersOf(() => message.headers)];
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
    this.#wake?.();
  }
}
