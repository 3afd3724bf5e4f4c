// The guards that count and wait. Each is a pure step from what it remembers, for one key, to what it remembers next.
import { showDuration } from '../../data/duration.ts';
import type { Pending } from '../pending.ts';
import type { Guard, Rate } from './guard.ts';

export interface Memory {
  /** When the stage is to be woken. Unless it holds a reaction, it then forgets the key. */
  readonly due: number;
  readonly times?: readonly number[];
  readonly held?: Pending;
  readonly isOpen?: boolean;
}

export interface Step {
  readonly memory?: Memory;
  /** The reaction that goes on to the next stage. */
  readonly pass?: Pending;
  /** Why none does. */
  readonly note?: { readonly kind: 'held' | 'breaker'; readonly reason: string };
}

export interface Stage {
  readonly name: string;
  /** Gives `undefined` if the guard does not ask for this stage. */
  offer(guard: Guard, memory: Memory | undefined, pending: Pending, now: number): Step | undefined;
  /** Lets go of the reaction that it has held until now. */
  release?(held: Pending, now: number): Step;
}

const show = ({ count, withinMs }: Rate): string => `${count} in ${showDuration(withinMs)}`;
const within = ({ withinMs }: Rate, memory: Memory | undefined, now: number): number[] =>
  (memory?.times ?? []).filter((time) => time > now - withinMs);
const held = (reason: string): Step['note'] => ({ kind: 'held', reason });

const threshold: Stage = {
  name: 'threshold',
  offer({ threshold: rate }, memory, pending, now) {
    if (!rate) return undefined;
    const times = [...within(rate, memory, now), now].slice(-rate.count);
    const next = { times, due: now + rate.withinMs };
    if (times.length >= rate.count) return { memory: next, pass: pending };
    return { memory: next, note: held(`The threshold is ${show(rate)}, and this is number ${times.length}.`) };
  },
};

const debounce: Stage = {
  name: 'debounce',
  offer({ debounce: quietMs }, _, pending, now) {
    if (!quietMs) return undefined;
    return {
      memory: { held: pending, due: now + quietMs },
      note: held(`It runs if no other comes within ${showDuration(quietMs)}.`),
    };
  },
  release: (pass) => ({ pass }),
};

const openWindow = (pass: Pending, now: number): Step => ({
  pass,
  memory: { due: now + (pass.reaction.guard?.throttle ?? 0) },
});

const throttle: Stage = {
  name: 'throttle',
  offer({ throttle: windowMs }, memory, pending, now) {
    if (!windowMs) return undefined;
    if (!memory) return openWindow(pending, now);
    const reason = `One ran less than ${showDuration(windowMs)} ago. The last to be held runs when that time is over.`;
    return { memory: { held: pending, due: memory.due }, note: held(reason) };
  },
  release: openWindow,
};

const breaker: Stage = {
  name: 'breaker',
  offer({ breaker: rate }, memory, pending, now) {
    if (!rate) return undefined;
    const [times, due] = [within(rate, memory, now), now + rate.withinMs];
    if (!memory?.isOpen && times.length < rate.count) return { memory: { times: [...times, now], due }, pass: pending };
    const reason = `The breaker is open after ${show(rate)}. It closes after ${showDuration(rate.withinMs)} of quiet, or on reactor.reset.`;
    return { memory: { isOpen: true, due }, note: { kind: memory?.isOpen ? 'held' : 'breaker', reason } };
  },
};

/** In the order in which a reaction meets them. */
export const STAGES: readonly Stage[] = [threshold, debounce, throttle, breaker];
