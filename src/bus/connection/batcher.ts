// Batches outgoing messages. A write to the socket costs both sides about the same for one message as for a hundred, so
// at a high rate messages are held for a few milliseconds and written together. At a low rate each leaves at once.
import type { NatsConnection, PublishOptions } from 'nats';

const WINDOW_MS = 100;
/** The connection is busy when it sends more than this many messages within one window. */
const BUSY = 12;
const LINGER_MS = 5;
const MAX_HELD_BYTES = 128 * 1024;

export class WriteBatcher {
  readonly #nats: NatsConnection;
  #held: [string, Uint8Array, PublishOptions][] = [];
  #heldBytes = 0;
  #timer: NodeJS.Timeout | undefined;
  #window = { end: 0, sent: 0, wasBusy: false };

  constructor(nats: NatsConnection) {
    this.#nats = nats;
  }

  /** Messages leave in the order in which they are posted. An urgent one leaves at once, after all that are held. */
  post(subject: string, body: Uint8Array, options: PublishOptions, isUrgent = false): void {
    this.#countMessage();
    const isBusy = this.#window.sent > BUSY || this.#window.wasBusy;
    const hasRoom = this.#heldBytes + body.length < MAX_HELD_BYTES;
    if (isBusy && hasRoom && !isUrgent && !this.#nats.isClosed()) {
      this.#held.push([subject, body, options]);
      this.#heldBytes += body.length;
      this.#timer ??= setTimeout(() => this.flush(), LINGER_MS);
    } else {
      this.flush();
      this.#nats.publish(subject, body, options);
    }
  }

  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#heldBytes = 0;
    const held = this.#held.splice(0);
    if (this.#nats.isClosed()) return;
    for (const message of held) this.#nats.publish(...message);
  }

  #countMessage(): void {
    const now = performance.now();
    const { end, sent } = this.#window;
    if (now > end) this.#window = { end: now + WINDOW_MS, sent: 0, wasBusy: sent > BUSY && now < end + WINDOW_MS };
    this.#window.sent++;
  }
}
