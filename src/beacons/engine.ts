import { equals } from '../data/compare.ts';
import { str } from '../data/repr.ts';
import { deepCopy, type Dict, dict, isTruthy } from '../data/value.ts';
import { beacons as builtIn } from './index.ts';
import { type BeaconHost, RunningBeacon } from './running.ts';
import { without } from './settings.ts';

/** Runs a minion's beacons, each on its own schedule. */
export class Beacons {
  readonly #host: BeaconHost;
  readonly #running = new Map<string, RunningBeacon>();
  #configured: Dict = new Map();
  #lastChange: Promise<void> = Promise.resolve();

  constructor(host: BeaconHost) {
    this.#host = host;
  }

  /** Replaces the configuration. A beacon whose settings are the same runs on, and keeps what it has seen. */
  configure(beacons: Dict): Promise<void> {
    this.#configured = deepCopy(beacons);
    const enabled = !beacons.has('enabled') || isTruthy(beacons.get('enabled'));
    return this.#change(enabled ? without(this.#configured, ['enabled']) : dict());
  }

  configured(): Dict {
    return deepCopy(this.#configured);
  }

  stop(): Promise<void> {
    return this.#change(new Map());
  }

  #change(wanted: Dict): Promise<void> {
    return (this.#lastChange = this.#lastChange.then(() => this.#converge(wanted)));
  }

  async #converge(configuration: Dict): Promise<void> {
    const wanted = new Map(Array.from(configuration, ([name, written]) => [str(name), written]));
    const names = new Set([...this.#running.keys(), ...wanted.keys()]);
    await Promise.all(
      Array.from(names, async (name) => {
        const [current, written] = [this.#running.get(name), wanted.get(name)];
        if (current && written !== undefined && equals(current.written, written)) return;
        this.#running.delete(name);
        await current?.stop();
        if (written === undefined) return;
        const beacon = new RunningBeacon(name, written, this.#host, this.#host.index ?? builtIn);
        this.#running.set(name, beacon);
        await beacon.started;
      }),
    );
  }
}
