// One service of the service beacon: when its status is read, and how its events are sent.
import { existsSync } from 'node:fs';
import { ArgumentError, BrineError, messageOf } from '../../data/errors/errors.ts';
import { check, checkFields, mapping, withDefault } from '../../data/schema/types.ts';
import { deadline, LONGEST_TIMER_MS } from '../../data/time/clock.ts';
import { dict, isTruthy, type Value } from '../../data/values/value.ts';
import { isServiceGlob, resolveService, serviceProvider, serviceStatus } from '../../system/service/index.ts';
import { type ServiceName, serviceName, type ServiceProvider } from '../../system/service/provider.ts';
import { Systemd } from '../../system/service/systemd.ts';
import type { BeaconContext } from '../engine/beacon.ts';
import { unknownKeys } from '../engine/settings.ts';
import { decide, OPTIONS, type ServiceOptions, type ServiceReading, type ServiceState } from './decide.ts';

const STATUS_TIMEOUT_SECONDS = 30;
/** An event that a paused beacon has held back is offered again after this many seconds. */
const OFFER_AGAIN_AFTER = 1;
/** If systemd has not answered, as while it is upgraded, it is asked again after this many seconds. */
const ASK_AGAIN_AFTER = 5;

export class WatchedService {
  readonly #name: string;
  readonly #options: ServiceOptions;
  readonly #context: BeaconContext;
  #resolvedName: ServiceName | undefined;
  /** The unit that the name stood for at the last reading under systemd. A glob has none. */
  #unit: string | undefined;
  #state: ServiceState = {};
  #last: { reading: ServiceReading; at: number } | undefined;
  #needsReading = false;
  #isPollDue = false;
  #checking: Promise<void> | undefined;
  #reviewTimer: NodeJS.Timeout | undefined;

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

  /** Makes the check of an interval. A reading is reused if it is younger than `trustedFor` seconds. */
  poll(trustedFor: number): void {
    this.#isPollDue = true;
    // A reading that is under way serves this interval too.
    if (this.#checking) return;
    if (this.#last && this.#context.now() - this.#last.at < trustedFor) this.#judge(this.#last.reading);
    else this.#readAgain();
  }

  /** Takes note that these units have changed, or with `undefined` that any may have. */
  hear(units: ReadonlySet<string> | undefined): void {
    if (units === undefined || this.#unit === undefined || units.has(this.#unit)) this.#readAgain();
  }

  async close(): Promise<void> {
    await this.#checking;
    clearTimeout(this.#reviewTimer);
  }

  /** A reading that is under way may have missed the change, so another follows it. */
  #readAgain(): void {
    this.#needsReading = true;
    this.#checking ??= this.#checkUntilCurrent();
  }

  async #checkUntilCurrent(): Promise<void> {
    const { signal } = this.#context;
    do {
      this.#needsReading = false;
      this.#last = undefined;
      try {
        const at = this.#context.now();
        const reading = await this.#readInTime();
        this.#last = { reading, at };
        this.#judge(reading);
      } catch (error) {
        if (!signal.aborted) this.#context.report(`${this.#name}: ${messageOf(error)}`);
        if (this.#unit !== undefined) this.#reviewAt(this.#context.now() + ASK_AGAIN_AFTER);
      }
    } while (this.#needsReading && !signal.aborted);
    this.#checking = undefined;
  }

  async #readInTime(): Promise<ServiceReading> {
    const { signal, release } = deadline(STATUS_TIMEOUT_SECONDS * 1000, this.#context.signal);
    try {
      const reading = await this.#read(serviceProvider(this.#context.config, signal));
      // The exit status of a script that was cut short would be mistaken for that of a stopped service.
      signal.throwIfAborted();
      return reading;
    } catch (error) {
      throw signal.aborted ? new BrineError(`its status took over ${STATUS_TIMEOUT_SECONDS} s`) : error;
    } finally {
      release();
    }
  }

  async #read(provider: ServiceProvider): Promise<ServiceReading> {
    if (isServiceGlob(this.#name)) return { running: await serviceStatus(provider, this.#name) };
    this.#resolvedName ??= await resolveService(provider, this.#name);
    if (provider instanceof Systemd) {
      const { unit, ...reading } = await provider.unitState(this.#resolvedName);
      this.#unit = unit;
      return reading;
    }
    const running = await provider.isRunning(this.#resolvedName);
    // The look-up would delay the event for a service that has gone down, so it is made only if it matters.
    const mayRepeat = !running && !this.#options.onchangeonly && this.#state.running !== true;
    return { running, isMissing: mayRepeat && !(await provider.isAvailable(this.#resolvedName)) };
  }

  #judge(reading: ServiceReading): void {
    const now = this.#context.now();
    const isPoll = this.#isPollDue;
    this.#isPollDue = false;
    if (reading.isMissing) this.#context.report(`${this.#name}: there is no such service`);
    const { fire, next, reviewAt } = decide(this.#options, this.#state, reading, { now, isPoll });
    const isHeldBack = fire && !this.#emit(reading.running);
    if (!isHeldBack) this.#state = next;
    this.#reviewAt(isHeldBack ? now + OFFER_AGAIN_AFTER : reviewAt);
  }

  #reviewAt(time: number | undefined): void {
    clearTimeout(this.#reviewTimer);
    if (time === undefined) return;
    const waitMs = Math.min(Math.ceil((time - this.#context.now()) * 1000), LONGEST_TIMER_MS);
    this.#reviewTimer = setTimeout(() => this.#readAgain(), waitMs);
  }

  #emit(running: Value): boolean {
    const { uncleanshutdown: leftover } = this.#options;
    const uncleanshutdown = leftover === null || isTruthy(running) ? undefined : existsSync(leftover);
    const data = new Map<Value, Value>([
      [this.#name, dict({ running, uncleanshutdown })],
      ['service_name', this.#name],
    ]);
    return this.#context.emit(this.#name, data);
  }
}
