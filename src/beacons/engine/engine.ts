import { equals } from '../../data/values/compare.ts';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { str } from '../../data/values/repr.ts';
import { deepCopy, type Dict, dict, isDict, isTruthy, type Value } from '../../data/values/value.ts';
import type { BeaconControl, BeaconSources } from '../../execution/beacon-control.ts';
import type { BeaconIndex } from './beacon.ts';
import { beacons as builtIn } from '../index.ts';
import { type BeaconHost, RunningBeacon } from './running.ts';
import { loadBeacon, readSettings, without } from './settings.ts';

const byName = (beacons: Dict): Dict => new Map(Array.from(deepCopy(beacons), ([name, each]) => [str(name), each]));

/** Runs a minion's beacons, each on its own schedule. One whose settings stay the same runs on through any change. */
export class Beacons implements BeaconControl {
  readonly #host: BeaconHost;
  readonly #running = new Map<string, RunningBeacon>();
  readonly #outdated = new Set<string>();
  #own: Dict = new Map();
  #fromPillar: Dict = new Map();
  #isStopped = false;
  #lastChange: Promise<void> = Promise.resolve();

  constructor(host: BeaconHost) {
    this.#host = host;
  }

  get #index(): BeaconIndex {
    const index = { ...(this.#host.index ?? builtIn), ...this.#host.own?.() };
    for (const name of this.#host.config.disable_beacons) {
      const refuse = (): Promise<never> =>
        Promise.reject(new BrineError(`disable_beacons turns off the beacon ${name}`));
      // The entry is not enumerable, so that neither the list of beacons nor a hint offers it.
      Object.defineProperty(index, name, { value: refuse, enumerable: false });
    }
    return index;
  }

  /** Starts anew all but the built-in ones that run, since the tree's own have changed. */
  reload(): Promise<void> {
    const own = this.#host.own?.() ?? {};
    for (const [name, { module, refusal }] of this.#running)
      if (refusal !== undefined || Object.hasOwn(own, module) || !Object.hasOwn(builtIn, module))
        this.#outdated.add(name);
    return this.#change();
  }

  configure(beacons: Dict): Promise<void> {
    this.#own = byName(beacons);
    return this.#change();
  }

  /** A pillar that cannot be had leaves the last beacons in force. Whoever refreshed it is told why. */
  async follow(coming: Promise<Dict>): Promise<void> {
    const pillar = await coming.catch(() => undefined);
    if (!pillar) return;
    const beacons = pillar.get('beacons') ?? dict();
    if (!isDict(beacons))
      return this.#host.log.error("'beacons' in the pillar must be a mapping. The last beacons stay in force.");
    this.#fromPillar = byName(beacons);
    await this.#change();
  }

  configured({ pillar = true, own = true }: BeaconSources = {}): Dict {
    const beacons: Dict = new Map([...(own ? this.#own : []), ...(pillar ? this.#fromPillar : [])]);
    // beacons.disable must work whatever the pillar says.
    const enabled = own ? this.#own.get('enabled') : undefined;
    return deepCopy(enabled === undefined ? beacons : beacons.set('enabled', enabled));
  }

  available(): string[] {
    return Object.keys(this.#index)

      .toSorted();
  }

  async check(name: string, written: Value): Promise<string | undefined> {
    try {
      const beacon = await loadBeacon(this.#index, name, written);
      const settings = readSettings(beacon, written);
      await beacon.check?.(settings);
      return undefined;
    } catch (error) {
      return messageOf(error);
    }
  }

  async set(name: string, written: Value | undefined): Promise<string | undefined> {
    const before = this.#own.get(name);
    await this.#put(name, written);
    // Some settings are found wrong only when the beacon starts.
    const refusal = this.#running.get(name)?.refusal;
    if (refusal !== undefined) await this.#put(name, before);
    return refusal;
  }

  status(): Dict {
    const names = without(this.configured(), ['enabled']).keys();
    const idle = dict({ state: 'disabled', last_run: null, last_event: null, last_tag: null, events: 0, error: null });
    return new Map(Array.from(names, (name) => [name, this.#running.get(str(name))?.status() ?? new Map(idle)]));
  }

  /** For good: a pillar that arrives later starts nothing. */
  stop(): Promise<void> {
    this.#isStopped = true;
    return this.#change();
  }

  #put(name: string, written: Value | undefined): Promise<void> {
    if (written === undefined) this.#own.delete(name);
    else this.#own.set(name, deepCopy(written));
    return this.#change();
  }

  #change(): Promise<void> {
    const change = this.#lastChange.then(() => this.#converge());
    // A change that fails must not fail all later ones.
    this.#lastChange = change.catch((error) =>
      this.#host.log.error(`The beacons were not changed: ${messageOf(error)}`),
    );
    return this.#lastChange;
  }

  #wanted(): Dict {
    const beacons = this.configured();
    const enabled = !beacons.has('enabled') || isTruthy(beacons.get('enabled'));
    return enabled && !this.#isStopped ? without(beacons, ['enabled']) : dict();
  }

  async #converge(): Promise<void> {
    const wanted = this.#wanted();
    const names = new Set([...this.#running.keys(), ...Array.from(wanted.keys(), str)]);
    await Promise.all(
      Array.from(names, async (name) => {
        const [current, written] = [this.#running.get(name), wanted.get(name)];
        if (!this.#outdated.delete(name) && current && written !== undefined && equals(current.written, written))
          return;
        this.#running.delete(name);
        await current?.stop();
        if (written === undefined) return;
        const beacon = new RunningBeacon(name, written, this.#host, this.#index);
        this.#running.set(name, beacon);
        await beacon.started;
      }),
    );
  }
}
