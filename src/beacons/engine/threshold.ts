// When a reading becomes an event. Shared by the beacons that have a threshold, and by the health checks.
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

/** `between`: no longer at the threshold, but not yet at the level that clears it. */
export type AlarmVerdict = 'bad' | 'between' | 'good';

export interface AlarmState {
  readonly raised: boolean;
  /** Since when every reading has been bad, while the alarm waits for `duration`. */
  readonly since?: number;
}

export const CALM: AlarmState = { raised: false };

export function judge(level: number, threshold: number, clearBelow: number | null): AlarmVerdict {
  if (level >= threshold) return 'bad';
  return level < (clearBelow ?? threshold) ? 'good' : 'between';
}

export function checkClearLevel(threshold: number, clearBelow: number | null): void {
  if (clearBelow !== null && clearBelow > threshold)
    throw new ArgumentError(`'clear_below' (${clearBelow}) must not be above the threshold (${threshold})`);
}

export function advance(
  policy: AlarmPolicy,
  state: AlarmState,
  verdict: AlarmVerdict,
  now: number,
): { state: AlarmState; event?: 'alarm' | 'recovery' } {
  if (!state.raised) {
    if (verdict !== 'bad') return { state: CALM };
    const since = state.since ?? now;
    return now - since >= policy.duration
      ? { state: { raised: true }, event: 'alarm' }
      : { state: { raised: false, since } };
  }
  if (verdict !== 'good') return verdict === 'bad' && !policy.onchangeonly ? { state, event: 'alarm' } : { state };
  // A configuration that has none of these settings gives Salt's events and no others.
  const announced = policy.onchangeonly || policy.duration > 0 || (policy.clear_below ?? null) !== null;
  return announced ? { state: CALM, event: 'recovery' } : { state: CALM };
}

/** One watched thing. It sends what `advance` decides. */
export class Alarm {
  readonly #policy: AlarmPolicy;
  readonly #context: BeaconContext;
  #state: AlarmState;

  constructor(policy: AlarmPolicy, context: BeaconContext, state = CALM) {
    this.#policy = policy;
    this.#context = context;
    this.#state = state;
  }

  observe(verdict: AlarmVerdict, data: Dict, suffix = ''): void {
    const { state, event } = advance(this.#policy, this.#state, verdict, this.#context.now());
    // What a paused beacon could not send is decided again at the next reading.
    if (event === 'alarm' && !this.#context.emit(suffix, data)) return;
    if (event === 'recovery' && !this.#context.recover(suffix, data)) return;
    this.#state = state;
  }
}
