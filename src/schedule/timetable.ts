// Decides what is due, and when to look next. It is told the time, and starts nothing.
import { equals } from '../data/values/compare.ts';
import type { ScheduleEntry } from './entry.ts';

/** Milliseconds on two clocks. Intervals count on the steady one, which nobody can set. */
export interface Now {
  readonly wall: number;
  readonly steady: number;
}

interface Turn {
  readonly clock: keyof Now;
  readonly planned: number;
  /** The planned time, with its splay. */
  readonly at: number;
}

interface Slot {
  readonly entry: ScheduleEntry;
  turn: Turn | undefined;
  runsAtOnce: boolean;
}

/** As cron has it, a clock that goes back this far was wrong before: plans made by it are void. */
const CORRECTION_MS = 3 * 3600_000;

export class Timetable {
  readonly #random: () => number;
  #slots = new Map<string, Slot>();
  #last: Now | undefined;

  constructor(random: () => number) {
    this.#random = random;
  }

  /** An entry that is written as before keeps its turn. */
  set(entries: readonly ScheduleEntry[], now: Now): void {
    this.#notice(now);
    const slotOf = (entry: ScheduleEntry): Slot => {
      const old = this.#slots.get(entry.name);
      if (old && equals(old.entry.source, entry.source)) return old;
      return { entry, turn: this.#plan(entry, now), runsAtOnce: entry.run_on_start };
    };
    this.#slots = new Map(entries.map((entry) => [entry.name, slotOf(entry)]));
  }

  /** The entries to run now. However many turns one has missed, it is there once. */
  takeDue(now: Now): ScheduleEntry[] {
    this.#notice(now);
    const due: ScheduleEntry[] = [];
    for (const slot of this.#slots.values()) {
      if (waitOf(slot, now) > 0) continue;
      if (slot.runsAtOnce) slot.runsAtOnce = false;
      else slot.turn = this.#plan(slot.entry, now, slot.turn);
      if (isAllowed(slot.entry, now.wall)) due.push(slot.entry);
    }
    return due;
  }

  /** Milliseconds until the next turn, of one job or of any. Infinity if none will come. */
  wait(now: Now, name?: string): number {
    const slots = [...this.#slots.values()].filter(({ entry }) => name === undefined || entry.name === name);
    return slots.reduce((least, slot) => Math.min(least, waitOf(slot, now)), Infinity);
  }

  #notice(now: Now): void {
    const last = this.#last ?? now;
    this.#last = now;
    if (last.wall + (now.steady - last.steady) - now.wall < CORRECTION_MS) return;
    for (const slot of this.#slots.values())
      if (typeof slot.entry.timing === 'function') slot.turn = this.#plan(slot.entry, now);
  }

  #plan({ timing, splay }: ScheduleEntry, now: Now, previous?: Turn): Turn | undefined {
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

function waitOf({ turn, runsAtOnce }: Slot, now: Now): number {
  if (runsAtOnce) return 0;
  return turn ? Math.max(0, turn.at - now[turn.clock]) : Infinity;
}

function isAllowed({ range, after, until }: ScheduleEntry, wall: number): boolean {
  // A timer is always a little late, and a range that ends at 5:00pm includes that second.
  const now = Math.floor(wall / 1000) * 1000;
  if ((after && now <= after.on(now)) || (until && now >= until.on(now))) return false;
  return !range || (range.start.on(now) <= now && now <= range.end.on(now)) !== range.invert;
}
