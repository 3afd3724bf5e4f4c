// Decides how many bytes to have under way at once on a link of unknown speed. Whatever is under way holds up all that
// follows it, pings too, so the window is what the link carries in about a second.

export const SMALLEST_WINDOW_BYTES = 16 * 1024;
const TARGET_MS = 1000;
const SLOW_BYTES_PER_SECOND = 256 * 1024;
/** No slow link carries even a small message there and back in this time. */
const NEARBY_MS = 25;

export class TransferWindow {
  readonly #largest: number;
  #bytes = SMALLEST_WINDOW_BYTES;
  /** The time of the quickest small transfer so far is taken as the link's delay. */
  #delayMs = Infinity;
  /** Whether the last large transfer was slow. It is `undefined` until there has been one. */
  #wasSlow: boolean | undefined;

  constructor(largest: number) {
    this.#largest = largest;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** The link counts as slow if a transfer has shown that. Before any has, it counts as slow if its delay is long. */
  get isSlow(): boolean {
    return this.#wasSlow ?? (this.#delayMs > NEARBY_MS && this.#delayMs < Infinity);
  }

  /** Takes note that `bytes` have crossed the link, and were answered, in `ms`. */
  succeeded(bytes: number, ms: number): void {
    // A small transfer shows the delay, and not the speed. If it takes much longer than it did, the link has changed.
    if (bytes < SMALLEST_WINDOW_BYTES / 2) {
      if (ms > 2 * this.#delayMs + TARGET_MS / 2) this.failed();
      this.#delayMs = Math.min(this.#delayMs, ms);
      return;
    }
    const delayMs = this.#delayMs < ms ? this.#delayMs : 0;
    const carried = (bytes * TARGET_MS) / Math.max(ms - delayMs, 1);
    // The window grows by steps, because many links let a short burst through at full speed.
    const most = Math.min(this.#largest, Math.max(this.#bytes, 4 * bytes));
    // A quick transfer gives only a lower bound on the speed, so it never shrinks the window.
    const isQuick = ms < TARGET_MS / 2;
    const least = isQuick ? this.#bytes : SMALLEST_WINDOW_BYTES;
    this.#bytes = Math.round(Math.max(least, Math.min(carried, most)));
    this.#wasSlow = carried < SLOW_BYTES_PER_SECOND && (this.isSlow || !isQuick);
  }

  failed(): void {
    this.#bytes = SMALLEST_WINDOW_BYTES;
    this.#wasSlow = true;
  }
}
