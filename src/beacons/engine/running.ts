import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { subjectOf } from '../../bus/subjects.ts';
import type { MinionConfig } from '../../config/minion.ts';
import { stamp } from '../../data/time/clock.ts';
import { ArgumentError, messageOf } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { type Checked, checkFields } from '../../data/schema/types.ts';
import { type Dict, dict, type Value } from '../../data/values/value.ts';
import type { BeaconContext, BeaconIndex, Watcher } from './beacon.ts';
import { COMMON, flatten, knownKeys, loadBeacon, readSettings, unknownKeys } from './settings.ts';

export interface BeaconHost {
  readonly config: MinionConfig;
  readonly log: Log;
  emit(tag: string, data: Dict): void;
  /** Whether a state run is under way, for `disable_during_state_run`. */
  stateIsRunning?(): boolean;
  /** The beacons that can be configured; by default the built-in ones. */
  readonly index?: BeaconIndex;
  /** Those of the tree, which win over them. */
  own?(): BeaconIndex;
  /** After how long a beacon is called slow, and no longer waited for when it starts or stops. */
  readonly patienceMs?: number;
}

const PATIENCE_MS = 10_000;
const SHORTEST_INTERVAL = 0.01;
const REMEMBERED_PROBLEMS = 100;

async function anyAborted(given: (AbortSignal | undefined)[]): Promise<void> {
  const signals = given.filter((each) => each !== undefined);
  if (signals.some((each) => each.aborted)) return;
  const listening = new AbortController();
  await new Promise((resolve) => {
    for (const each of signals) each.addEventListener('abort', resolve, { signal: listening.signal });
  });
  listening.abort();
}

/** One configured beacon, from its settings to its end. Whatever goes wrong in it is logged, and goes no further. */
export class RunningBeacon {
  readonly written: Value;
  /** The beacon that it is one of. */
  module: string;
  /** Settles once the beacon watches, has failed to, or has been found slow. */
  readonly started: Promise<void>;
  readonly #name: string;
  readonly #host: BeaconHost;
  readonly #stopping = new AbortController();
  readonly #reported = new Set<string>();
  readonly #ended: Promise<void>;
  #state: 'starting' | 'running' | 'disabled' | 'finished' | 'failed' = 'starting';
  #refusal: string | undefined;
  #lastRun: string | null = null;
  #lastEvent: { at: string; tag: string } | undefined;
  #events = 0;
  #error: string | null = null;

  constructor(name: string, written: Value, host: BeaconHost, index: BeaconIndex) {
    this.#name = this.module = name;
    this.#host = host;
    this.written = written;
    let ready = (): void => undefined;
    this.started = this.#patiently(new Promise((resolve) => (ready = resolve)), 'start');
    this.#ended = this.#live(index, ready)
      .catch((error) => {
        this.#state = 'failed';
        this.#refusal = messageOf(error);
        this.#report(`it is not running: ${this.#refusal}`);
      })
      .finally(ready);
  }

  /** Why it gave up, if it did. */
  get refusal(): string | undefined {
    return this.#refusal;
  }

  status(): Dict {
    return dict({
      state: this.#state,
      last_run: this.#lastRun,
      last_event: this.#lastEvent?.at ?? null,
      last_tag: this.#lastEvent?.tag ?? null,
      events: this.#events,
      error: this.#error,
    });
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#patiently(this.#ended, 'stop');
  }

  async #live(index: BeaconIndex, ready: () => void): Promise<void> {
    const settings = flatten(this.written);
    const common = checkFields(COMMON, settings);
    this.module = common.beacon_module ?? this.#name;
    if (!common.enabled) {
      this.#state = 'disabled';
      return;
    }
    const beacon = await loadBeacon(index, this.#name, this.written);
    const known = knownKeys(beacon);
    if (beacon.others === undefined) for (const problem of unknownKeys(settings, known)) this.#report(problem);
    const own = readSettings(beacon, this.written);
    const context = this.#context(common);
    const { signal } = context;
    const intervalMs = Math.max(common.interval || this.#host.config.loop_interval, SHORTEST_INTERVAL) * 1000;

    let watcher: Watcher | undefined;
    while (!signal.aborted) {
      const due = performance.now() + intervalMs;
      if (watcher?.lost?.aborted) {
        this.#report(`it is started again: ${messageOf(watcher.lost.reason)}`);
        watcher = undefined;
      }
      try {
        watcher ??= await beacon.start(own, context);
        this.#state = 'running';
        ready();
        if (watcher.poll && !signal.aborted && !this.#isPaused(common)) {
          this.#lastRun = stamp();
          await this.#noteIfSlow(watcher.poll());
          if (common.run_once) break;
        }
      } catch (error) {
        if (!watcher && error instanceof ArgumentError) throw error;
        if (!signal.aborted) this.#report(messageOf(error));
        ready();
      }
      // A beacon that only pushes needs no timer.
      if (watcher && !watcher.poll) await anyAborted([signal, watcher.lost]);
      await sleep(Math.max(due - performance.now(), 1), undefined, { signal }).catch(() => undefined);
    }
    await watcher?.close?.();
    this.#state = 'finished';
  }

  #context(common: Checked<typeof COMMON>): BeaconContext {
    const { config, log } = this.#host;
    const { signal } = this.#stopping;
    // A beacon may have a check under way for each of many things.
    setMaxListeners(0, signal);
    const fire = (tag: string, data: Dict): boolean => {
      if (signal.aborted || this.#isPaused(common)) return false;
      this.#send(tag, data.has('id') ? data : new Map(data).set('id', config.id));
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

  /** An event that can never be sent counts as sent, so that the beacon does not offer it again and again. */
  #send(tag: string, data: Dict): void {
    try {
      subjectOf(tag, this.#host.config.id);
      this.#host.emit(tag, data);
    } catch (error) {
      return this.#report(`an event was not sent: ${messageOf(error)}`);
    }
    this.#events++;
    this.#lastEvent = { at: stamp(), tag };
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
    this.#error = `${stamp()}: ${problem}`;
    if (this.#reported.has(problem)) return;
    if (this.#reported.size >= REMEMBERED_PROBLEMS) this.#reported.clear();
    this.#reported.add(problem);
    this.#host.log.error(`Beacon '${this.#name}': ${problem}`);
  }
}
