// Limits failed logins. A key's first failure opens a window of time, and once the key has reached the limit it is
// blocked until that window ends.

const MAX_KEYS = 100_000;

export class FailedLogins {
  readonly #limit: number;
  readonly #windowMs: number;
  readonly #now: () => number;
  /** The failures of each key. The map is in the order in which the windows end, so the oldest are dropped first. */
  readonly #counts = new Map<string, { tries: number; until: number }>();

  constructor(limit: number, windowMs: number, now: () => number = () => performance.now()) {
    this.#limit = limit;
    this.#windowMs = windowMs;
    this.#now = now;
  }

  /** Gives the number of milliseconds for which `key` is still blocked, or 0. */
  blockedFor(key: string): number {
    const count = this.#counts.get(key);
    return count && count.tries >= this.#limit ? Math.max(0, count.until - this.#now()) : 0;
  }

  count(key: string): void {
    const now = this.#now();
    for (const [oldest, { until }] of this.#counts) {
      if (until > now && this.#counts.size < MAX_KEYS) break;
      this.#counts.delete(oldest);
    }
    const count = this.#counts.get(key) ?? { tries: 0, until: now + this.#windowMs };
    this.#counts.set(key, count);
    count.tries++;
  }
}
