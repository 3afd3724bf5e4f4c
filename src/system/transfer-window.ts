// How many bytes to have under way at once on a link of unknown speed. Whatever is under way holds up all that follows
// it, pings too, so the window is what the link carries in about a second.

export const SMALLEST_WINDOW_BYTES = 16 * 1024;
const FIRST_WINDOW_BYTES = 64 * 1024;
const TARGET_MS = 1000;
const SLOW_BYTES_PER_SECOND = 256 * 1024;
/** A transfer that takes longer than this is not put down to the link's delay alone. */
const LONGEST_DELAY_MS = 2500;

export class TransferWindow {
  readonly #largest: number;
  #bytes = FIRST_WINDOW_BYTES;
  /** The quickest transfer so far, which stands for the link's delay. */
  #delayMs = LONGEST_DELAY_MS;
  #isSlow = false;

  constructor(largest: number) {
    this.#largest = largest;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Whether the link has been seen to be slow. Until then, the window is small only because it has not been tried. */
  get isSlow(): boolean {
    return this.#isSlow;
  }

  /** Takes note that `bytes` have crossed the link, and were answered, in `ms`. */
  succeeded(bytes: number, ms: number): void {
    const isSmall = bytes < SMALLEST_WINDOW_BYTES / 2;
    if (isSmall || ms < TARGET_MS / 2) this.#delayMs = Math.min(this.#delayMs, ms);
    // A small transfer shows the delay, and not the speed. A link with a long delay is taken for slow until it is tried.
    if (isSmall) {
      if (this.#bytes === FIRST_WINDOW_BYTES && this.#delayMs > TARGET_MS / 2) this.failed();
      return;
    }
    const delayMs = this.#delayMs < LONGEST_DELAY_MS ? this.#delayMs : 0;
    const carried = (bytes * TARGET_MS) / Math.max(ms - delayMs, 1);
    // The window grows by steps, because many links let a short burst through at full speed.
    const most = Math.min(this.#largest, Math.max(this.#bytes, 4 * bytes));
    // A quick transfer shows only what the link carries at least.
    const isQuick = ms < TARGET_MS / 2;
    const least = isQuick ? this.#bytes : SMALLEST_WINDOW_BYTES;
    this.#bytes = Math.round(Math.max(least, Math.min(carried, most)));
    this.#isSlow = carried < SLOW_BYTES_PER_SECOND && (this.#isSlow || !isQuick);
  }

  failed(): void {
    this.#bytes = SMALLEST_WINDOW_BYTES;
    this.#isSlow = true;
  }
}
