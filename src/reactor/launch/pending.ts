// A reaction to one event, on its way to becoming a job. Guards store it while they hold it.
import { CAUSE, type Envelope } from '../../bus/events/event.ts';
import {
  anything,
  check,
  count,
  flag,
  listOf,
  mapping,
  number,
  oneOf,
  optional,
  record,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { type Dict, dict, type Value } from '../../data/values/value.ts';
import { readGuard } from '../guards/guard.ts';
import type { Reaction } from '../rules/reaction.ts';

/**
 * A trigger is the event that a reaction answers. Its times are on the master's clock, and older releases stored fewer.
 */
export interface Trigger extends Pick<Envelope, 'id' | 'tag' | 'cause' | 'sender' | 'seq'> {
  /** The time at which the log stored the event. */
  readonly time?: number | null;
  /** This and `counted` are the event's `EventTimes`. */
  readonly made?: number | null;
  readonly counted?: number | null;
  /** This is equal for events that say the same. It is not stored. */
  readonly fingerprint?: string;
}

export interface Pending {
  /** The reaction key. Each key becomes a job at most once. */
  readonly key: string;
  /** The tag glob that matched. */
  readonly rule: string;
  readonly event: Trigger;
  readonly reaction: Reaction;
  /**
   * The drift of the master's clock when the guards took the reaction. It is not stored: a master starts without any.
   */
  readonly drift?: number;
}

const STORED = record({
  key: text,
  rule: text,
  event: record({
    id: text,
    tag: text,
    cause: optional(CAUSE),
    sender: optional(text),
    seq: count,
    time: optional(number),
    made: optional(number),
    counted: optional(number),
  }),
  reaction: record({
    kind: oneOf('local', 'runner', 'wheel', 'caller'),
    sls: text,
    id: text,
    fun: text,
    args: listOf(anything),
    kwargs: mapping,
    guard: optional(mapping),
    tgt: withDefault(anything, null),
    tgt_type: withDefault(text, 'glob'),
    delimiter: optional(text),
    batching: optional(mapping),
    subset: withDefault(count, 0),
    hasLooseName: flag(false),
    listsArguments: flag(false),
    ownPillar: withDefault(listOf(text), []),
  }),
});

export function storePending({ key, rule, event, reaction }: Pending): Dict {
  const { id, tag, cause, sender, seq, time, made, counted } = event;
  return dict({
    key,
    rule,
    event: { id, tag, cause: cause && { ...cause }, sender, seq, time, made, counted },
    reaction: { ...reaction, guard: reaction.guard?.written },
  });
}

export function restorePending(stored: Value): Pending {
  const { reaction, ...rest } = check(STORED, stored, 'held reaction');
  return { ...rest, reaction: { ...reaction, guard: readGuard(reaction.guard) } };
}
