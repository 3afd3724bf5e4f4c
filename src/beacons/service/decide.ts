// Decides which readings of a service become events.
import { boolean, type Checked, flag, optional, seconds, text, withDefault } from '../../data/schema/types.ts';
import { equals } from '../../data/values/compare.ts';
import type { Value } from '../../data/values/value.ts';

export const OPTIONS = {
  onchangeonly: flag(false),
  emitatstartup: flag(true),
  delay: withDefault(seconds, 0),
  grace: withDefault(seconds, 30),
  is_running_state: optional(boolean),
  uncleanshutdown: optional(text),
};
export type ServiceOptions = Checked<typeof OPTIONS>;

export interface ServiceReading {
  /** What `service.status` gives: a boolean, or for a glob a mapping of booleans. */
  readonly running: Value;
  /** Whether the service does not run now, but systemd is starting or stopping it. */
  readonly isInTransition?: boolean;
  readonly isMissing?: boolean;
}

export interface ServiceState {
  /** This is absent until there has been a reading outside a transition. */
  readonly running?: Value;
  /** The time of a change that has not been announced yet, because `delay` has not passed. */
  readonly changedAt?: number;
  readonly inTransitionSince?: number;
}

export interface Decision {
  readonly fire: boolean;
  readonly next: ServiceState;
  /** The time at which the same reading would lead to another decision. */
  readonly reviewAt?: number;
}

/** `isPoll` says whether an interval has passed. Otherwise only a change can fire. */
export function decide(
  options: ServiceOptions,
  last: ServiceState,
  { running, isInTransition, isMissing }: ServiceReading,
  { now, isPoll }: { now: number; isPoll: boolean },
): Decision {
  const inTransitionSince = isInTransition ? (last.inTransitionSince ?? now) : undefined;
  // A rule that heals a service must not fight a restart, or restart a service again that is slow to start.
  if (inTransitionSince !== undefined && now < inTransitionSince + options.grace)
    return { fire: false, next: { ...last, inTransitionSince }, reviewAt: inTransitionSince + options.grace };

  const next = { running, inTransitionSince };
  const isWanted = options.is_running_state === null || options.is_running_state === running;
  const isFirst = last.running === undefined;
  const hasChanged = last.running !== undefined && !equals(last.running, running);
  if (!options.onchangeonly) return { fire: isWanted && (isFirst || hasChanged || (isPoll && !isMissing)), next };

  const changedAt = hasChanged || (isFirst && options.emitatstartup) ? now : last.changedAt;
  if (changedAt === undefined) return { fire: false, next };
  const dueAt = changedAt + options.delay;
  return now >= dueAt ? { fire: isWanted, next } : { fire: false, next: { ...next, changedAt }, reviewAt: dueAt };
}
