// Decides when a reading becomes an alarm or a recovery. The beacons with a threshold and the health checks share it.
import { ArgumentError } from '../../data/errors/errors.ts';
import {
  type Checked,
  flag,
  number,
  optional,
  refine,
  seconds,
  type Type,
  withDefault,
} from '../../data/schema/types.ts';
import type { Dict } from '../../data/values/value.ts';
import type { BeaconContext } from './beacon.ts';

export const TIMING = { onchangeonly: flag(false), duration: withDefault(seconds, 0) };

const percentage = refine(number, 'a percentage, such as 90%', (value) => value >= 0);
export const percent: Type<number> = {
  expects: percentage.expects,
  convert: (value) => percentage.convert(typeof value === 'string' ? value.replace(/\s*%$/, '') : value),
};
export const PERCENT_POLICY = { ...TIMING, clear_below: optional(percent) };

export type AlarmPolicy = Checked<typeof TIMING> & { readonly clear_below?: unknown };

/** A reading is `between` if it is below the threshold, but not yet below the level that clears the alarm. */
export type AlarmVerdict = 'bad' | 'between' | 'good';

export interface AlarmState {
  readonly raised: boolean;
  /** The time since which every reading has been bad. It is set while the alarm waits for `duration` to pass. */
  readonly since?: number;
}

export const NOT_RAISED: AlarmState = { raised: false };

export function classify(level: number, threshold: number, clearBelow: number | null): AlarmVerdict {
  if (level >= threshold) return 'bad';
  return level < (clearBelow ?? threshold) ? 'good' : 'between';
}

export function checkClearLevel(threshold: number, clearBelow: number | null): void {
  if (clearBelow !== null && clearBelow > threshold)
    throw new ArgumentError(`'clear_below' (${clearBelow}) must not be above the threshold (${threshold})`);
}

/** Gives the alarm's next state after a reading, and the event to fire, if any. */
export function advance(
  policy: AlarmPolicy,
  state: AlarmState,
  verdict: AlarmVerdict,
  now: number,
): { state: AlarmState; event?: 'alarm' | 'recovery' } {
  if (!state.raised) {
    if (verdict !== 'bad') return { state: NOT_RAISED };
    const since = state.since ?? now;
    const hasLasted = now - since >= policy.duration;
    return hasLasted ? { state: { raised: true }, event: 'alarm' } : { state: { raised: false, since } };
  }
  if (verdict === 'bad' && !policy.onchangeonly) return { state, event: 'alarm' };
  if (verdict !== 'good') return { state };
  // Salt has no recovery events, so they are fired only if one of these settings is used.
  const announced = policy.onchangeonly || policy.duration > 0 || (policy.clear_below ?? null) !== null;
  return announced ? { state: NOT_RAISED, event: 'recovery' } : { state: NOT_RAISED };
}

/** Keeps the alarm state of one watched thing, and fires the events that `advance` decides on. */
export class Alarm {
  readonly #policy: AlarmPolicy;
  readonly #context: BeaconContext;
  #state: AlarmState;

  constructor(policy: AlarmPolicy, context: BeaconContext, state = NOT_RAISED) {
    this.#policy = policy;
    this.#context = context;
    this.#state = state;
  }

  observe(verdict: AlarmVerdict, data: Dict, suffix = ''): void {
    const { state, event } = advance(this.#policy, this.#state, verdict, this.#context.now());
    let isSettled = true;
    if (event === 'alarm') isSettled = this.#context.emit(suffix, data);
    if (event === 'recovery') isSettled = this.#context.recover(suffix, data);
    // A paused beacon sends nothing. The old state is then kept, so that the next reading decides again.
    if (isSettled) this.#state = state;
  }
}
