import { messageOf } from '../../data/errors/errors.ts';
import type { BeaconContext } from './beacon.ts';

/** Runs a beacon's checks so that none waits for another, and none overlaps itself. */
export class SideBySide {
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
