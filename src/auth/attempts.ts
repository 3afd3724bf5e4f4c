// Counts failed logins within a window that the first one opens.

const MAX_KEYS = 100_000;

export class Attempts {
  readonly #limit: number;
  readonly #windowMs: number;
  readonly #now: () => number;
  /** In the order in which their windows end. */
  readonly #counts = new Map<string, { tries: number; until: number }>();

  constructor(limit: number, windowMs: number, now: () => number = () => performance.now()) {
    this.#limit = limit;
    this.#windowMs = windowMs;
    this.#now = now;
  }

  /** For how many more milliseconds `key` is turned away. */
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
