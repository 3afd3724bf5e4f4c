// The service beacon reports whether services run. It polls their status, and under systemd it also checks as soon as
// any unit starts or stops.
import { existsSync } from 'node:fs';
import { ArgumentError, messageOf } from '../data/errors/errors.ts';
import {
  check,
  type Checked,
  checkFields,
  flag,
  mapping,
  optional,
  seconds,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { equals } from '../data/values/compare.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, isTruthy, type Value } from '../data/values/value.ts';
import { isInvoked, watchUnits } from '../system/service/changes.ts';
import { serviceProvider, serviceStatus } from '../system/service/index.ts';
import { serviceName } from '../system/service/provider.ts';
import { type BeaconContext, defineBeacon } from './engine/beacon.ts';
import { unknownKeys } from './engine/settings.ts';

const OPTIONS = {
  onchangeonly: flag(false),
  emitatstartup: flag(true),
  delay: withDefault(seconds, 0),
  uncleanshutdown: optional(text),
};
type ServiceOptions = Checked<typeof OPTIONS>;

const STATUS_TIMEOUT_MS = 30_000;
/** Under systemd, which signals changes, a reading is reused for this many seconds. */
const TRUSTED_FOR = 30;
/** A reading that was taken within this many seconds of a change is not reused. */
const UNSETTLED_FOR = 2;
/** This delay lets a quick restart pass unseen, and makes a burst of changes to units cause one check. */
const PUSH_DELAY_MS = 50;

export interface ServiceState {
  readonly running: Value;
  /** The time of a change that has not been announced yet, because `delay` has not passed. */
  readonly since?: number;
}

/** Decides whether a reading fires an event, and what to remember for the next reading. */
export function decide(
  options: ServiceOptions,
  last: ServiceState | undefined,
  running: Value,
  now: number,
): { fire: boolean; next: ServiceState } {
  if (!options.onchangeonly) return { fire: true, next: { running } };
  const changed = last ? !equals(last.running, running) : options.emitatstartup;
  const since = changed ? now : last?.since;
  const fire = since !== undefined && now - since >= options.delay;
  return { fire, next: fire ? { running } : { running, since } };
}

class WatchedService {
  readonly #name: string;
  readonly #options: ServiceOptions;
  readonly #context: BeaconContext;
  #lastState: ServiceState | undefined;
  #checking: Promise<void> | undefined;
  #reading: { running: Value; at: number; isMissing: boolean } | undefined;

  constructor(name: string, written: Value, context: BeaconContext) {
    this.#name = name;
    this.#context = context;
    try {
      const settings = check(withDefault(mapping, dict()), written, name);
      for (const problem of unknownKeys(settings, Object.keys(OPTIONS))) context.report(`${name}: ${problem}`);
      this.#options = checkFields(OPTIONS, settings);
      serviceName(name);
    } catch (error) {
      throw new ArgumentError(`under 'services', ${name}: ${messageOf(error)}`);
    }
  }

  /** Starts a check, unless the last one is still under way. A reading taken after `trustedSince` may be reused. */
  check(trustedSince: number): void {
    this.#checking ??= this.#read(trustedSince)
      .catch((error) => this.#context.report(`${this.#name}: ${messageOf(error)}`))
      .finally(() => {
        this.#checking = undefined;
      });
  }

  async settled(): Promise<void> {
    await this.#checking;
  }

  async #read(trustedSince: number): Promise<void> {
    const last = this.#reading;
    const isStarting = last?.running === false && trustedSince < Infinity && isInvoked(this.#name);
    if (!last || last.at < trustedSince || isStarting) {
      const at = this.#context.now();
      const running = await this.#status();
      if (running === undefined) return;
      this.#reading = { running, at, isMissing: running === false && (await this.#isMissing()) };
    }
    if (!this.#reading) return;
    const { running, isMissing } = this.#reading;
    if (isMissing) this.#context.report(`${this.#name}: there is no such service`);
    const options = isMissing ? { ...this.#options, onchangeonly: true } : this.#options;
    const { fire, next } = decide(options, this.#lastState, running, this.#context.now());
    const { uncleanshutdown: leftover } = this.#options;
    const state = dict({
      running,
      uncleanshutdown: leftover === null || isTruthy(running) ? undefined : existsSync(leftover),
    });
    const data: Dict = new Map<Value, Value>([
      [this.#name, state],
      ['service_name', this.#name],
    ]);
    if (fire) {
      const isSent = this.#context.emit(this.#name, data);
      if (!isSent) return;
    }
    this.#lastState = next;
  }

  /**
   * Says whether the service does not exist. The look-up is skipped if its answer would change nothing, since it would
   * delay the event for a service that is down.
   */
  async #isMissing(): Promise<boolean> {
    const { config, signal } = this.#context;
    if (this.#options.onchangeonly || this.#lastState?.running === true) return false;
    return !(await serviceProvider(config, signal).isAvailable(serviceName(this.#name)));
  }

  /** Gives `undefined` if the check was cut short, because its exit status would be mistaken for a stopped service. */
  async #status(): Promise<Value | undefined> {
    const { config, signal } = this.#context;
    const cutShort = new AbortController();
    const abort = (): void => cutShort.abort();
    const timer = setTimeout(abort, STATUS_TIMEOUT_MS);
    signal.addEventListener('abort', abort);
    try {
      const running = await serviceStatus(serviceProvider(config, cutShort.signal), this.#name);
      if (!cutShort.signal.aborted) return running;
    } catch (error) {
      if (!cutShort.signal.aborted) throw error;
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', abort);
    }
    if (!signal.aborted) this.#context.report(`${this.#name}: its status took over ${STATUS_TIMEOUT_MS / 1000} s`);
    return undefined;
  }
}

export const beacon = defineBeacon({
  doc: `Tell whether services run.
Each key of services is a service's name, and may hold onchangeonly, emitatstartup, delay and uncleanshutdown.`,
  params: { services: mapping },
  start({ services }, context) {
    const watched = Array.from(services, ([name, written]) => new WatchedService(str(name), written, context));
    let changedAt = -Infinity;
    let timer: NodeJS.Timeout | undefined;
    const pushes = serviceProvider(context.config).name === 'systemd' ? watchUnits(onChange) : undefined;
    function onChange(): void {
      changedAt = context.now();
      timer ??= setTimeout(poll, PUSH_DELAY_MS);
    }
    // This function does not wait for the checks, so that one service with a slow script delays no other.
    function poll(): void {
      clearTimeout(timer);
      timer = undefined;
      const trustedSince = pushes ? Math.max(context.now() - TRUSTED_FOR, changedAt + UNSETTLED_FOR) : Infinity;
      for (const service of watched) service.check(trustedSince);
    }
    return {
      poll,
      async close() {
        pushes?.close();
        clearTimeout(timer);
        await Promise.all(watched.map((service) => service.settled()));
      },
    };
  },
});
