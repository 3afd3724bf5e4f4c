// Decides which entries are due, and when to look next. It is told the time, and starts nothing itself.
import { equals } from '../data/values/compare.ts';
import type { ScheduleEntry } from './entry.ts';

/** The time in milliseconds, on two clocks. Intervals count on the steady one, which nobody can set. */
export interface Now {
  readonly wall: number;
  readonly steady: number;
}

interface NextRun {
  readonly clock: keyof Now;
  readonly planned: number;
  /** This is the planned time plus the splay. */
  readonly at: number;
}

interface Plan {
  readonly entry: ScheduleEntry;
  nextRun: NextRun | undefined;
  runsAtOnce: boolean;
}

/** As in cron, a clock that goes back this far is taken to have been wrong, so the plans made by it are dropped. */
const CORRECTION_MS = 3 * 3600_000;

export class Timetable {
  readonly #random: () => number;
  #plans = new Map<string, Plan>();
  #last: Now | undefined;

  constructor(random: () => number) {
    this.#random = random;
  }

  /** An entry that is written as before keeps its next run. */
  set(entries: readonly ScheduleEntry[], now: Now): void {
    this.#noticeClockStep(now);
    const planOf = (entry: ScheduleEntry): Plan => {
      const old = this.#plans.get(entry.name);
      if (old && equals(old.entry.source, entry.source)) return old;
      return { entry, nextRun: this.#plan(entry, now), runsAtOnce: entry.run_on_start };
    };
    this.#plans = new Map(entries.map((entry) => [entry.name, planOf(entry)]));
  }

  /** Gives the entries to run now. An entry is there once, however many runs it has missed. */
  takeDue(now: Now): ScheduleEntry[] {
    this.#noticeClockStep(now);
    const due: ScheduleEntry[] = [];
    for (const plan of this.#plans.values()) {
      if (waitOf(plan, now) > 0) continue;
      if (plan.runsAtOnce) plan.runsAtOnce = false;
      else plan.nextRun = this.#plan(plan.entry, now, plan.nextRun);
      if (isAllowed(plan.entry, now.wall)) due.push(plan.entry);
    }
    return due;
  }

  /** Gives the milliseconds until the next run of the named job, or of any job. It is Infinity if none will come. */
  wait(now: Now, name?: string): number {
    const plans = [...this.#plans.values()].filter(({ entry }) => name === undefined || entry.name === name);
    return plans.reduce((least, plan) => Math.min(least, waitOf(plan, now)), Infinity);
  }

  #noticeClockStep(now: Now): void {
    const last = this.#last ?? now;
    this.#last = now;
    if (last.wall + (now.steady - last.steady) - now.wall < CORRECTION_MS) return;
    for (const plan of this.#plans.values())
      if (typeof plan.entry.timing === 'function') plan.nextRun = this.#plan(plan.entry, now);
  }

  #plan({ timing, splay }: ScheduleEntry, now: Now, previous?: NextRun): NextRun | undefined {
    if (timing === null) return undefined;
    const delay = Math.round((splay.start + this.#random() * (splay.end - splay.start)) * 1000);
    if (typeof timing === 'function') {
      const planned = timing(now.wall);
      return planned === undefined ? undefined : { clock: 'wall', planned, at: planned + delay };
    }
    const inStep = (previous?.planned ?? now.steady) + timing;
    const planned = inStep > now.steady ? inStep : now.steady + timing;
    return { clock: 'steady', planned, at: planned + delay };
  }
}

function waitOf({ nextRun, runsAtOnce }: Plan, now: Now): number {
  if (runsAtOnce) return 0;
  return nextRun ? Math.max(0, nextRun.at - now[nextRun.clock]) : Infinity;
}

function isAllowed({ range, after, until }: ScheduleEntry, wall: number): boolean {
  // A timer is always a little late, and a range that ends at 5:00pm includes that second.
  const now = Math.floor(wall / 1000) * 1000;
  if ((after && now <= after.on(now)) || (until && now >= until.on(now))) return false;
  return !range || (range.start.on(now) <= now && now <= range.end.on(now)) !== range.invert;
}
