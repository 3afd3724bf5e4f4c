// Runs the entries of a schedule, on a master or a minion. It keeps a single timer, which is set for the next job that
// is due. A bad entry is left out and reported, and never stops the others.
import { Mutex } from 'async-mutex';
import { ArgumentError, messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { check, flag } from '../data/schema/types.ts';
import { LONGEST_TIMER_MS } from '../data/time/clock.ts';
import { equals } from '../data/values/compare.ts';
import { str } from '../data/values/repr.ts';
import type { Dict, Value } from '../data/values/value.ts';
import { readEntry, type ScheduleEntry } from './entry.ts';
import { type Now, Timetable } from './timetable.ts';

export interface SchedulerParts {
  readonly log: Log;
  /** The scheduler ends when this is aborted. */
  readonly signal: AbortSignal;
  /** `get` rejects for a function that does not exist. */
  readonly functions: { get(name: string): Promise<unknown> };
  /** Runs an entry's job, and settles when that has ended. */
  readonly run: (entry: ScheduleEntry) => Promise<unknown>;
  readonly now: () => Now;
}

export const systemClock = (): Now => ({ wall: Date.now(), steady: performance.now() });

/** Salt lets these keys stand beside the entries, and applies them to all. Brine refuses them there. */
const REFUSED_FOR_ALL = ['splay', 'skip_function', 'skip_during_range'];

export class Scheduler {
  readonly #parts: SchedulerParts;
  readonly #timetable = new Timetable(Math.random);
  readonly #running = new Map<string, number>();
  #faulty: Dict = new Map();
  readonly #configuring = new Mutex();
  #timer: NodeJS.Timeout | undefined;

  constructor(parts: SchedulerParts) {
    this.#parts = parts;
    parts.signal.addEventListener('abort', () => clearTimeout(this.#timer), { once: true });
  }

  /** Puts a whole `schedule` mapping in force. A bad entry is left out, and reported once. */
  configure(schedule: Dict): Promise<void> {
    return this.#configuring.runExclusive(() => this.#configure(schedule));
  }

  /** Reads an entry, and rejects with what is wrong with it. */
  async read(name: string, written: Value): Promise<ScheduleEntry> {
    if (REFUSED_FOR_ALL.includes(name))
      throw new ArgumentError(`'${name}' for all jobs is an option of Salt's that Brine does not support`);
    const entry = await readEntry(name, written);
    await this.#parts.functions.get(entry.fun);
    return entry;
  }

  /** Starts a job, unless `maxrunning` of it run already, and tells whether it did. */
  launch(entry: ScheduleEntry): boolean {
    const { log, run, signal } = this.#parts;
    const { name, maxrunning } = entry;
    if ((this.#running.get(name) ?? 0) >= maxrunning) {
      log.info(`The scheduled job '${name}' skips a turn: ${maxrunning} of it still run (maxrunning).`);
      return false;
    }
    this.#count(name, 1);
    void run(entry)
      .catch((error: unknown) => {
        if (!signal.aborted) log.error(`The scheduled job '${name}' failed: ${messageOf(error)}`);
      })
      .finally(() => this.#count(name, -1));
    return true;
  }

  nextTurn(name: string): Date | undefined {
    const now = this.#parts.now();
    const wait = this.#timetable.wait(now, name);
    return wait === Infinity ? undefined : new Date(now.wall + wait);
  }

  #count(name: string, change: number): void {
    const count = (this.#running.get(name) ?? 0) + change;
    if (count > 0) this.#running.set(name, count);
    else this.#running.delete(name);
  }

  async #configure(schedule: Dict): Promise<void> {
    const entries: ScheduleEntry[] = [];
    const faulty: Dict = new Map();
    let enabled = true;
    for (const [name, written] of schedule) {
      try {
        if (name === 'enabled') enabled = check(flag(true), written, name);
        else entries.push(await this.read(str(name), written));
      } catch (error) {
        faulty.set(name, written);
        const reported = this.#faulty.get(name);
        if (reported === undefined || !equals(reported, written))
          this.#parts.log.error(`'${str(name)}' is left out of the schedule: ${messageOf(error)}`);
      }
    }
    this.#faulty = faulty;
    this.#timetable.set(enabled ? entries.filter((entry) => entry.enabled) : [], this.#parts.now());
    this.#wake();
  }

  #wake(): void {
    const { now, signal } = this.#parts;
    clearTimeout(this.#timer);
    if (signal.aborted) return;
    for (const entry of this.#timetable.takeDue(now())) this.launch(entry);
    const wait = Math.ceil(this.#timetable.wait(now()));
    if (wait < Infinity) this.#timer = setTimeout(() => this.#wake(), Math.min(wait, LONGEST_TIMER_MS));
  }
}
