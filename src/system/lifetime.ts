import { setMaxListeners } from 'node:events';

/** Owns what a daemon has started, and stops it in the reverse order. */
export class Lifetime {
  readonly #controller = new AbortController();
  readonly #stops: (() => unknown)[] = [];

  constructor() {
    setMaxListeners(0, this.signal);
  }

  /** Aborted as the first step of stopping. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** The first step of `stop`, on its own. */
  abort(): void {
    this.#controller.abort();
  }

  defer(stop: () => unknown): void {
    this.#stops.push(stop);
  }

  /** Runs every step, even if one fails, and then throws the first failure. */
  async stop(): Promise<void> {
    this.abort();
    const failures: unknown[] = [];
    for (const stop of this.#stops.splice(0).reverse()) {
      try {
        await stop();
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }
}
