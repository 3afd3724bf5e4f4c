// The life of one configured beacon: its settings are read, it is started, polled at each interval, and stopped.
import { setMaxListeners } from 'node:events';
import { subjectOf } from '../../bus/subjects.ts';
import type { MinionConfig } from '../../config/minion.ts';
import { ArgumentError, messageOf } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { type Checked, checkFields } from '../../data/schema/types.ts';
import { pause, stamp } from '../../data/time/clock.ts';
import { type Dict, dict, type Value } from '../../data/values/value.ts';
import type { MinionContext } from '../../execution/context.ts';
import type { BeaconContext, BeaconIndex, Watcher } from './beacon.ts';
import { COMMON, flatten, knownKeys, loadBeacon, readSettings, unknownKeys } from './settings.ts';
import { deferred } from '../../data/time/deferred.ts';

export interface BeaconHost {
  readonly config: MinionConfig;
  readonly log: Log;
  emit(tag: string, data: Dict): void;
  /** Says whether a state run is under way, for `disable_during_state_run`. */
  stateIsRunning?(): boolean;
  /** Gives the context in which a beacon calls functions. They are ended when `signal` is aborted. */
  minionContext?(signal: AbortSignal): MinionContext;
  /** The beacons that can be configured; by default the built-in ones. */
  readonly index?: BeaconIndex;
  /** Gives the plug-in beacons from the state tree. Each replaces a built-in beacon of the same name. */
  own?(): BeaconIndex;
  /** A start, poll or stop that takes longer than this is reported. A slow start or stop is no longer waited for. */
  readonly slowAfterMs?: number;
}

const SLOW_AFTER_MS = 10_000;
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

/** Runs one configured beacon. Whatever goes wrong in it is logged, and affects nothing else. */
export class RunningBeacon {
  /** The beacon's settings, as the configuration or the pillar has them. */
  readonly written: Value;
  /** The name of the beacon's implementation. It differs from the configured name if `beacon_module` is set. */
  module: string;
  /** This settles once the beacon is watching, has failed to start, or has been reported as slow. */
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
    this.#name = name;
    this.module = name;
    this.#host = host;
    this.written = written;
    const { promise: isReady, resolve: ready } = deferred();
    this.started = this.#waitUnlessSlow(isReady, 'start');
    this.#ended = this.#run(index, ready)
      .catch((error) => {
        this.#state = 'failed';
        this.#refusal = messageOf(error);
        this.#report(`it is not running: ${this.#refusal}`);
      })
      .finally(ready);
  }

  /** The reason why the beacon has given up, if it has. */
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
    await this.#waitUnlessSlow(this.#ended, 'stop');
  }

  async #run(index: BeaconIndex, ready: () => void): Promise<void> {
    const settings = flatten(this.written);
    const common = checkFields(COMMON, settings);
    this.module = common.beacon_module ?? this.#name;
    if (!common.enabled) {
      this.#state = 'disabled';
      return;
    }
    const beacon = await loadBeacon(index, this.#name, this.written);
    const known = knownKeys(beacon);
    if (beacon.others === undefined) {
      for (const problem of unknownKeys(settings, known)) this.#report(problem);
    }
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
        watcher ??= await beacon.start(own, context, this.#host.minionContext?.(signal));
        this.#state = 'running';
        ready();
        if (watcher.poll && !signal.aborted && !this.#isPaused(common)) {
          this.#lastRun = stamp();
          await this.#noteIfSlow(watcher.poll());
          if (common.run_once) break;
        }
      } catch (error) {
        // Wrong settings end the beacon. Any other failure may pass, so the next round tries again.
        if (!watcher && error instanceof ArgumentError) throw error;
        if (!signal.aborted) this.#report(messageOf(error));
        ready();
      }
      // A beacon without `poll` needs no timer, so the loop sleeps until the beacon is stopped or lost.
      if (watcher && !watcher.poll) await anyAborted([signal, watcher.lost]);
      await pause(Math.max(due - performance.now(), 1), signal);
    }
    await watcher?.close?.();
    this.#state = 'finished';
  }

  #context(common: Checked<typeof COMMON>): BeaconContext {
    const { config, log } = this.#host;
    const { signal } = this.#stopping;
    // A beacon may have many checks under way, each of which listens to the signal. Node would warn of a leak.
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
      isPaused: () => this.#isPaused(common),
      report: (problem) => this.#report(problem),
      emit: (suffix, data) => fire(`salt/beacon/${config.id}/${this.#name}/${suffix}`, data),
      recover: (suffix, data) => fire(`salt/minion/${config.id}/recovered/${this.#name}/${suffix}`, data),
      rescan: (suffix, data) => fire(`salt/minion/${config.id}/rescan/${this.#name}/${suffix}`, data),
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
    await this.#waitUnlessSlow(polled, 'check');
    await polled;
  }

  /** Waits for `work`. If that takes too long, it reports the beacon as slow and stops waiting. */
  async #waitUnlessSlow(work: Promise<void>, verb: string): Promise<void> {
    const { slowAfterMs = SLOW_AFTER_MS } = this.#host;
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise<void>((resolve) => {
      timer = setTimeout(() => {
        this.#report(`it takes over ${slowAfterMs / 1000} s to ${verb}`);
        resolve();
      }, slowAfterMs);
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
