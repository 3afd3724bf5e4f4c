// Beacons watch a minion's machine and turn what they see into events. This engine runs those that the configuration
// and the pillar name. Each runs on its own schedule, so a beacon that is slow or broken never holds up another, and a
// beacon whose settings stay the same keeps running, with its state, through any change to the rest.
import { Mutex } from 'async-mutex';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { equals } from '../../data/values/compare.ts';
import { str } from '../../data/values/repr.ts';
import { deepCopy, type Dict, dict, isDict, isTruthy, type Value } from '../../data/values/value.ts';
import { without } from '../../data/values/without.ts';
import type { BeaconControl, BeaconSources } from '../../execution/beacon-control.ts';
import { beacons as builtIn } from '../index.ts';
import type { BeaconIndex } from './beacon.ts';
import { type BeaconHost, RunningBeacon } from './running.ts';
import { loadBeacon, readSettings } from './settings.ts';

const byName = (beacons: Dict): Dict => new Map(Array.from(deepCopy(beacons), ([name, each]) => [str(name), each]));

/** Keeps the running beacons in step with their settings. */
export class Beacons implements BeaconControl {
  readonly #host: BeaconHost;
  readonly #running = new Map<string, RunningBeacon>();
  /** The beacons whose code has changed. They must restart even if their settings are the same. */
  readonly #outdated = new Set<string>();
  #own: Dict = new Map();
  #fromPillar: Dict = new Map();
  #isStopped = false;
  readonly #changeLock = new Mutex();

  constructor(host: BeaconHost) {
    this.#host = host;
  }

  get #index(): BeaconIndex {
    const index = { ...(this.#host.index ?? builtIn), ...this.#host.own?.() };
    for (const name of this.#host.config.disable_beacons) {
      const refuse = (): Promise<never> =>
        Promise.reject(new BrineError(`disable_beacons turns off the beacon ${name}`));
      // The entry is not enumerable, so that neither the list of beacons nor a hint offers it.
      Object.defineProperty(index, name, { value: refuse, enumerable: false, configurable: true });
    }
    return index;
  }

  /**
   * Restarts every beacon except the built-in ones that are running. It is called when the plug-in beacons have
   * changed.
   */
  reload(): Promise<void> {
    const own = this.#host.own?.() ?? {};
    for (const [name, { module, refusal }] of this.#running) {
      const isPlugin = Object.hasOwn(own, module) || !Object.hasOwn(builtIn, module);
      if (isPlugin || refusal !== undefined) this.#outdated.add(name);
    }
    return this.#change();
  }

  configure(beacons: Dict): Promise<void> {
    this.#own = byName(beacons);
    return this.#change();
  }

  /**
   * Takes the beacons from a new pillar. If the pillar cannot be fetched, the last beacons stay in force, and the error
   * is left to whoever asked for the refresh.
   */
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
    if (enabled !== undefined) beacons.set('enabled', enabled);
    return deepCopy(beacons);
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

  /** Stops all beacons for good: a pillar that arrives later starts nothing. */
  stop(): Promise<void> {
    this.#isStopped = true;
    return this.#change();
  }

  #put(name: string, written: Value | undefined): Promise<void> {
    if (written === undefined) this.#own.delete(name);
    else this.#own.set(name, deepCopy(written));
    return this.#change();
  }

  /** Applies the current settings. Changes run one at a time, so that no beacon is started twice. */
  async #change(): Promise<void> {
    try {
      await this.#changeLock.runExclusive(() => this.#converge());
    } catch (error) {
      this.#host.log.error(`The beacons were not changed: ${messageOf(error)}`);
    }
  }

  #wanted(): Dict {
    const beacons = this.configured();
    const enabled = !beacons.has('enabled') || isTruthy(beacons.get('enabled'));
    return enabled && !this.#isStopped ? without(beacons, ['enabled']) : dict();
  }

  async #converge(): Promise<void> {
    const wanted = this.#wanted();
    const names = new Set([...this.#running.keys(), ...Array.from(wanted.keys(), str)]);
    await Promise.all(Array.from(names, (name) => this.#convergeOne(name, wanted.get(name))));
  }

  /** Starts, restarts or stops one beacon. `written` is undefined if the beacon is not wanted. */
  async #convergeOne(name: string, written: Value | undefined): Promise<void> {
    const current = this.#running.get(name);
    const isOutdated = this.#outdated.delete(name);
    const hasSameSettings = current !== undefined && written !== undefined && equals(current.written, written);
    if (hasSameSettings && !isOutdated) return;
    this.#running.delete(name);
    await current?.stop();
    if (written === undefined) return;
    const beacon = new RunningBeacon(name, written, this.#host, this.#index);
    this.#running.set(name, beacon);
    await beacon.started;
  }
}
