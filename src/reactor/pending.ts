// A reaction to one event, on its way to becoming a job. Guards store it while they hold it.
import type { Envelope } from '../bus/event.ts';
import { anything, check, count, listOf, mapping, oneOf, optional, record, text, withDefault } from '../data/types.ts';
import { type Dict, dict, type Value } from '../data/value.ts';
import { readGuard } from './guards/guard.ts';
import type { Reaction } from './reaction.ts';

export type Trigger = Pick<Envelope, 'id' | 'tag' | 'cause' | 'sender' | 'seq'> & { readonly time?: number | null };

export interface Pending {
  /** The reaction key, which runs once. */
  readonly key: string;
  /** The tag glob that matched. */
  readonly rule: string;
  readonly event: Trigger;
  readonly reaction: Reaction;
}

const STORED = record({
  key: text,
  rule: text,
  event: record({
    id: text,
    tag: text,
    cause: optional(record({ id: text, depth: count })),
    sender: optional(text),
    seq: count,
    time: optional(count),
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
  }),
});

export function storePending({ key, rule, event: { id, tag, cause, sender, seq, time }, reaction }: Pending): Dict {
  return dict({
    key,
    rule,
    event: { id, tag, cause: cause && { ...cause }, sender, seq, time },
    reaction: { ...reaction, guard: reaction.guard?.written },
  });
}

export function restorePending(stored: Value): Pending {
  const { reaction, ...rest } = check(STORED, stored, 'held reaction');
  return { ...rest, reaction: { ...reaction, guard: readGuard(reaction.guard) } };
}
