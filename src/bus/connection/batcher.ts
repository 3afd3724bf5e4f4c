// A write to the socket, and the server's waking for it, cost much the same for one message as for a hundred. So while
// messages come thick and fast they wait a moment for company. A lone one leaves at once.
import type { NatsConnection, PublishOptions } from 'nats';

const WINDOW_MS = 100;
/** More than this many within the window is a busy time. */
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

  /** Messages leave in the order in which they are posted. */
  post(subject: string, body: Uint8Array, options: PublishOptions, isUrgent = false): void {
    const now = performance.now();
    const { end, sent } = this.#window;
    if (now > end) this.#window = { end: now + WINDOW_MS, sent: 0, wasBusy: sent > BUSY && now < end + WINDOW_MS };
    const isBusy = ++this.#window.sent > BUSY || this.#window.wasBusy;
    if (isBusy && !isUrgent && !this.#nats.isClosed() && (this.#heldBytes += body.length) < MAX_HELD_BYTES) {
      this.#held.push([subject, body, options]);
      this.#timer ??= setTimeout(() => this.flush(), LINGER_MS);
    } else {
      this.flush();
      this.#nats.publish(subject, body, options);
    }
  }

  flush(): void {
    clearTimeout(this.#timer);
    [this.#timer, this.#heldBytes] = [undefined, 0];
    for (const message of this.#held.splice(0)) if (!this.#nats.isClosed()) this.#nats.publish(...message);
  }
}
