// The guards that count and wait: threshold, debounce, throttle and breaker. Each is a stage, a pure function from what
// it remembers for one key to what it remembers next.
import { showDuration } from '../../data/time/duration.ts';
import type { EventTimes } from '../event-time.ts';
import type { Pending } from '../launch/pending.ts';
import type { Guard, Rate } from './guard.ts';

export interface StageMemory {
  /** The stage is woken at this time. Unless it holds a reaction, it then forgets the key. */
  readonly due: number;
  /** The times of the events that the stage has counted, oldest first. An open breaker keeps only the latest. */
  readonly times?: readonly number[];
  readonly held?: Pending;
  readonly isOpen?: boolean;
}

export interface StageResult {
  readonly memory?: StageMemory;
  /** The reaction that goes on to the next stage. */
  readonly pass?: Pending;
  /** If no reaction goes on, this says why. */
  readonly note?: { readonly kind: 'held' | 'breaker'; readonly reason: string };
}

/** The times at which a reaction meets a stage. A backlog's events happened long before `now`. */
export interface StageInput extends EventTimes {
  readonly now: number;
}

export interface Stage {
  readonly name: string;
  /** Gives `undefined` if the guard does not ask for this stage. */
  offer(guard: Guard, memory: StageMemory | undefined, pending: Pending, moment: StageInput): StageResult | undefined;
  /** Releases the reaction that the stage has held until now. */
  release?(held: Pending, now: number): StageResult;
}

const show = ({ count, withinMs }: Rate): string => `${count} in ${showDuration(withinMs)}`;
const held = (reason: string): StageResult['note'] => ({ kind: 'held', reason });

/**
 * The backlogs of minions that share a key come one after another, so this many more times are kept than one window
 * needs.
 */
const SPARE_TIMES = 200;

/** Adds an event's time to those remembered. `most` is the most events in any one window that holds this event. */
function addTime(rate: Rate, memory: StageMemory | undefined, time: number): { times: number[]; most: number } {
  const known = memory?.times ?? [];
  const kept = rate.count + SPARE_TIMES;
  // Times before the oldest of a full list are forgotten, so an event from then is counted at that oldest time.
  const at = known.length >= kept ? Math.max(time, known[0] ?? time) : time;
  const times = [...known, at].sort((a, b) => a - b);
  const near = times.filter((each) => Math.abs(each - at) < rate.withinMs);
  let most = 0;
  let first = 0;
  for (const [last, end] of near.entries()) {
    while ((near[first] ?? end) <= end - rate.withinMs) first++;
    if (end >= at) most = Math.max(most, last - first + 1);
  }
  return { times: times.slice(-kept), most };
}

const threshold: Stage = {
  name: 'threshold',
  offer({ threshold: rate }, memory, pending, { now, made }) {
    if (!rate) return undefined;
    const { times, most } = addTime(rate, memory, made);
    const next = { times, due: now + rate.withinMs };
    if (most >= rate.count) return { memory: next, pass: pending };
    return { memory: next, note: held(`The threshold is ${show(rate)}, and this is number ${most}.`) };
  },
};

const debounce: Stage = {
  name: 'debounce',
  offer({ debounce: quietMs }, _, pending, { now }) {
    if (!quietMs) return undefined;
    return {
      memory: { held: pending, due: now + quietMs },
      note: held(`It runs if no other comes within ${showDuration(quietMs)}.`),
    };
  },
  release: (pass) => ({ pass }),
};

const openWindow = (pass: Pending, now: number): StageResult => ({
  pass,
  memory: { due: now + (pass.reaction.guard?.throttle ?? 0) },
});

const throttle: Stage = {
  name: 'throttle',
  offer({ throttle: windowMs }, memory, pending, { now }) {
    if (!windowMs) return undefined;
    if (!memory) return openWindow(pending, now);
    const reason = `One ran less than ${showDuration(windowMs)} ago. The last to be held runs when that time is over.`;
    return { memory: { held: pending, due: memory.due }, note: held(reason) };
  },
  release: openWindow,
};

const breaker: Stage = {
  name: 'breaker',
  offer({ breaker: rate }, memory, pending, { now, counted }) {
    if (!rate) return undefined;
    const due = now + rate.withinMs;
    // An open breaker that an older release has stored has no times.
    const latest = memory?.times?.at(-1) ?? now;
    const isOpen = memory?.isOpen === true && counted - latest < rate.withinMs;
    if (!isOpen) {
      const { times, most } = addTime(rate, memory?.isOpen ? undefined : memory, counted);
      if (most <= rate.count) return { memory: { times, due }, pass: pending };
    }
    const reason = `The breaker is open after ${show(rate)}. It closes after ${showDuration(rate.withinMs)} of quiet, or on reactor.reset.`;
    return {
      memory: { isOpen: true, times: [Math.max(latest, counted)], due },
      note: { kind: isOpen ? 'held' : 'breaker', reason },
    };
  },
};

/** A reaction meets the stages in this order. */
export const STAGES: readonly Stage[] = [threshold, debounce, throttle, breaker];
