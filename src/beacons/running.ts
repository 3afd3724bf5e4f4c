import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { MinionConfig } from '../config/minion.ts';
import { ArgumentError, messageOf } from '../data/errors.ts';
import type { Log } from '../data/log.ts';
import { didYouMean } from '../data/suggest.ts';
import { type Checked, checkFields } from '../data/types.ts';
import type { Dict, Value } from '../data/value.ts';
import type { Beacon, BeaconContext, BeaconIndex, Watcher } from './beacon.ts';
import { COMMON, flatten, unknownKeys, without } from './settings.ts';

export interface BeaconHost {
  readonly config: MinionConfig;
  readonly log: Log;
  emit(tag: string, data: Dict): void;
  /** Whether a state run is under way, for `disable_during_state_run`. */
  stateIsRunning?(): boolean;
  /** The beacons that can be configured; by default the built-in ones. */
  readonly index?: BeaconIndex;
  /** After how long a beacon is called slow, and no longer waited for when it starts or stops. */
  readonly patienceMs?: number;
}

const PATIENCE_MS = 10_000;
const SHORTEST_INTERVAL = 0.01;
const REMEMBERED_PROBLEMS = 100;

/** One configured beacon, from its settings to its end. Whatever goes wrong in it is logged, and goes no further. */
export class RunningBeacon {
  readonly written: Value;
  /** Settles once the beacon watches, has failed to, or has been found slow. */
  readonly started: Promise<void>;
  readonly #name: string;
  readonly #host: BeaconHost;
  readonly #stopping = new AbortController();
  readonly #reported = new Set<string>();
  readonly #ended: Promise<void>;

  constructor(name: string, written: Value, host: BeaconHost, index: BeaconIndex) {
    this.#name = name;
    this.#host = host;
    this.written = written;
    let ready = (): void => undefined;
    this.started = this.#patiently(new Promise((resolve) => (ready = resolve)), 'start');
    this.#ended = this.#live(index, ready)
      .catch((error) => this.#report(`it is not running: ${messageOf(error)}`))
      .finally(ready);
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#patiently(this.#ended, 'stop');
  }

  async #live(index: BeaconIndex, ready: () => void): Promise<void> {
    const settings = flatten(this.written);
    const common = checkFields(COMMON, settings);
    if (!common.enabled) return;
    const beacon = await load(index, common.beacon_module ?? this.#name);
    const known = [...Object.keys(COMMON), ...Object.keys(beacon.params)];
    if (beacon.others === undefined) for (const problem of unknownKeys(settings, known)) this.#report(problem);
    const own = { ...checkFields(beacon.params, settings), others: without(settings, known) };
    const context = this.#context(common);
    const { signal } = context;
    const intervalMs = Math.max(common.interval || this.#host.config.loop_interval, SHORTEST_INTERVAL) * 1000;

    let watcher: Watcher | undefined;
    while (!signal.aborted) {
      const due = performance.now() + intervalMs;
      try {
        watcher ??= await beacon.start(own, context);
        ready();
        if (watcher.poll && !signal.aborted && !this.#isPaused(common)) {
          await this.#noteIfSlow(watcher.poll());
          if (common.run_once) break;
        }
      } catch (error) {
        if (!watcher && error instanceof ArgumentError) throw error;
        if (!signal.aborted) this.#report(messageOf(error));
        ready();
      }
      await sleep(Math.max(due - performance.now(), 1), undefined, { signal }).catch(() => undefined);
    }
    await watcher?.close?.();
  }

  #context(common: Checked<typeof COMMON>): BeaconContext {
    const { config, log } = this.#host;
    const { signal } = this.#stopping;
    // A beacon may have a check under way for each of many things.
    setMaxListeners(0, signal);
    const fire = (tag: string, data: Dict): boolean => {
      if (signal.aborted || this.#isPaused(common)) return false;
      this.#host.emit(tag, data.has('id') ? data : new Map(data).set('id', config.id));
      return true;
    };
    return {
      config,
      log,
      signal,
      now: () => performance.now() / 1000,
      report: (problem) => this.#report(problem),
      emit: (suffix, data) => fire(`salt/beacon/${config.id}/${this.#name}/${suffix}`, data),
      recover: (suffix, data) => fire(`salt/minion/${config.id}/recovered/${this.#name}/${suffix}`, data),
    };
  }

  #isPaused(common: Checked<typeof COMMON>): boolean {
    return common.disable_during_state_run && this.#host.stateIsRunning?.() === true;
  }

  async #noteIfSlow(poll: void | Promise<void>): Promise<void> {
    const polled = Promise.resolve(poll);
    await this.#patiently(polled, 'check');
    await polled;
  }

  /** Waits for `work`, but not for ever. */
  async #patiently(work: Promise<void>, verb: string): Promise<void> {
    const { patienceMs = PATIENCE_MS } = this.#host;
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise<void>((resolve) => {
      timer = setTimeout(() => resolve(this.#report(`it takes over ${patienceMs / 1000} s to ${verb}`)), patienceMs);
    });
    await Promise.race([work, overdue]).finally(() => clearTimeout(timer));
  }

  #report(problem: string): void {
    if (this.#reported.has(problem)) return;
    if (this.#reported.size >= REMEMBERED_PROBLEMS) this.#reported.clear();
    this.#reported.add(problem);
    this.#host.log.error(`Beacon '${this.#name}': ${problem}`);
  }
}

async function load(index: BeaconIndex, name: string): Promise<Beacon> {
  const loader = Object.hasOwn(index, name) ? index[name] : undefined;
  if (!loader) throw new ArgumentError(`there is no beacon '${name}'.${didYouMean(name, Object.keys(index))}`);
  return (await loader()).beacon;
}
