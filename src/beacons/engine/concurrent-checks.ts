// A beacon that checks many things, such as mount points or URLs, must not let a slow one delay the rest.
import { messageOf } from '../../data/errors/errors.ts';
import type { BeaconContext } from './beacon.ts';

/** Runs a beacon's checks concurrently. A check is skipped while its last run is still under way. */
export class ConcurrentChecks {
  readonly #context: BeaconContext;
  readonly #underWay = new Map<string, Promise<void>>();

  constructor(context: BeaconContext) {
    this.#context = context;
  }

  start(name: string, check: () => Promise<void>): void {
    if (this.#underWay.has(name)) return;
    const ended = check()
      .catch((error) => {
        if (!this.#context.signal.aborted) this.#context.report(`${name}: ${messageOf(error)}`);
      })
      .finally(() => this.#underWay.delete(name));
    this.#underWay.set(name, ended);
  }

  async settled(): Promise<void> {
    await Promise.all(this.#underWay.values());
  }
}
