import { existsSync } from 'node:fs';
import { equals } from '../data/compare.ts';
import { ArgumentError, messageOf } from '../data/errors.ts';
import { str } from '../data/repr.ts';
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
} from '../data/types.ts';
import { type Dict, dict, isTruthy, type Value } from '../data/value.ts';
import { serviceProvider, serviceStatus } from '../system/service/index.ts';
import { serviceName } from '../system/service/provider.ts';
import { type BeaconContext, defineBeacon } from './beacon.ts';
import { unknownKeys } from './settings.ts';

const OPTIONS = {
  onchangeonly: flag(false),
  emitatstartup: flag(true),
  delay: withDefault(seconds, 0),
  uncleanshutdown: optional(text),
};
type Options = Checked<typeof OPTIONS>;

const STATUS_TIMEOUT_MS = 30_000;

export interface Seen {
  readonly running: Value;
  /** When the change happened that is still to be announced. */
  readonly since?: number;
}

/** Whether a reading is announced, and what is remembered of it. */
export function decide(
  options: Options,
  last: Seen | undefined,
  running: Value,
  now: number,
): { fire: boolean; seen: Seen } {
  if (!options.onchangeonly) return { fire: true, seen: { running } };
  const changed = last ? !equals(last.running, running) : options.emitatstartup;
  const since = changed ? now : last?.since;
  const fire = since !== undefined && now - since >= options.delay;
  return { fire, seen: fire ? { running } : { running, since } };
}

class WatchedService {
  readonly #name: string;
  readonly #options: Options;
  readonly #context: BeaconContext;
  #seen: Seen | undefined;
  #checking: Promise<void> | undefined;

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

  /** Starts a check, unless the last one is still under way. */
  check(): void {
    this.#checking ??= this.#read()
      .catch((error) => this.#context.report(`${this.#name}: ${messageOf(error)}`))
      .finally(() => (this.#checking = undefined));
  }

  async settled(): Promise<void> {
    await this.#checking;
  }

  async #read(): Promise<void> {
    const running = await this.#status();
    if (running === undefined) return;
    const { fire, seen } = decide(this.#options, this.#seen, running, this.#context.now());
    const { uncleanshutdown: leftover } = this.#options;
    const state = dict({
      running,
      uncleanshutdown: leftover === null || isTruthy(running) ? undefined : existsSync(leftover),
    });
    const data: Dict = new Map<Value, Value>([
      [this.#name, state],
      ['service_name', this.#name],
    ]);
    if (fire && !this.#context.emit(this.#name, data)) return;
    this.#seen = seen;
  }

  /** Nothing if the check was cut short: its exit status would pass for a stopped service. */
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
    return {
      // It does not wait, so that one service with a slow script delays no other.
      poll: () => watched.forEach((service) => service.check()),
      async close() {
        await Promise.all(watched.map((service) => service.settled()));
      },
    };
  },
});
