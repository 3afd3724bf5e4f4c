// The life cycle of a daemon.
import { setMaxListeners } from 'node:events';

/** Owns what a daemon has started: reloads it, says what it is doing, and stops it in the reverse order. */
export class Lifetime {
  readonly #controller = new AbortController();
  readonly #stops: (() => unknown)[] = [];
  readonly #reloads: (() => unknown)[] = [];
  readonly #reports: (() => string[])[] = [];

  constructor() {
    setMaxListeners(0, this.signal);
  }

  /** This signal is aborted as the first step of stopping. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  /** Takes the first step of `stop` on its own. */
  abort(): void {
    this.#controller.abort();
  }

  defer(stop: () => unknown): void {
    this.#stops.push(stop);
  }

  /** Adds a step to `reload`, which SIGHUP asks for. A step that throws must leave its old settings in force. */
  onReload(reload: () => unknown): void {
    this.#reloads.push(reload);
  }

  /** Adds lines to `report`, which SIGUSR1 asks for. They go to the log, so they hold no job's arguments. */
  onReport(report: () => string[]): void {
    this.#reports.push(report);
  }

  reload(): Promise<void> {
    return runAll(this.#reloads);
  }

  report(): string[] {
    return this.#reports.flatMap((report) => report());
  }

  stop(): Promise<void> {
    this.abort();
    const stops = this.#stops.splice(0);
    return runAll(stops.toReversed());
  }
}

/** Runs every step, even if one fails, and then throws the first failure. */
async function runAll(steps: readonly (() => unknown)[]): Promise<void> {
  const failures: unknown[] = [];
  for (const step of steps) {
    try {
      await step();
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
}
