// What a job is, and the tags of its events. A job exists once its `new` event is in the log, and the log takes only
// one such event for each job id. jobs/dispatch is the master's side of its way, and jobs/worker the minion's.
import type { Cause } from '../bus/events/event.ts';
import {
  anything,
  type Checked,
  either,
  flag,
  listOf,
  mapping,
  number,
  optional,
  refine,
  text,
  withDefault,
} from '../data/schema/types.ts';
import { stamp } from '../data/time/clock.ts';

/** A job's id is the UTC time of its making, to the microsecond: 20 digits. */
export function createJid(): string {
  return stamp().replace(/\D/g, '');
}

/** Gives the id that a job made at this time would have. The time is in seconds since 1970. */
export function jidAt(seconds: number): string {
  return stamp(Math.round(seconds * 1e6)).replace(/\D/g, '');
}

export const jobId = refine(text, 'a job id of 20 digits', (jid) => /^\d{20}$/.test(jid));

export const newTag = (jid: string): string => `salt/job/${jid}/new`;
export const returnTag = (jid: string, minion: string): string => `salt/job/${jid}/ret/${minion}`;

/** A target says which minions are meant, in Salt's fields. */
export const TARGET_SPEC = { tgt: anything, tgt_type: withDefault(text, 'glob'), delimiter: optional(text) };
export type TargetSpec = Checked<typeof TARGET_SPEC>;

/** A request says what to run where. For a compound command `fun` is a list, and `arg` has a list for each function. */
export const JOB_REQUEST = {
  ...TARGET_SPEC,
  fun: either(text, listOf(text)),
  arg: withDefault(listOf(anything), []),
  user: text,
};
export type JobRequest = Checked<typeof JOB_REQUEST>;

/** The digests of those texts in the job's `pillar` that an author wrote. In a reaction all others are untrusted. */
export const OWN_PILLAR = { own_pillar: withDefault(listOf(text), []) };

/** The data of salt/job/<jid>/new: Salt's fields, and Brine's `expires`, `reaction` and `own_pillar`. */
export const JOB = {
  jid: jobId,
  ...JOB_REQUEST,
  ...OWN_PILLAR,
  minions: listOf(text),
  missing: listOf(text),
  /**
   * A minion that has not started the job by this time never will. It is in seconds since 1970, on the master's clock.
   */
  expires: number,
  /** For a job that the reactor issued, this has the event's `tag`, the file's `sls` and the reaction's `id`. */
  reaction: optional(mapping),
};
export type Job = Checked<typeof JOB>;

/**
 * This is the job as a minion gets it. `event` and `depth` are those of its `new` event, which causes all that follows.
 */
export const DISPATCHED_JOB = {
  jid: jobId,
  ...JOB_REQUEST,
  ...OWN_PILLAR,
  expires: number,
  seq: number,
  event: text,
  depth: number,
  isReaction: flag(false),
};
export type DispatchedJob = Checked<typeof DISPATCHED_JOB>;

/**
 * The dispatcher adds two times when it sends a job. `sent` is the time of this sending, and `since` that of the job or
 * of the event that it reacts to. Both are in seconds on the master's clock. Masters of earlier releases send neither.
 */
export const JOB_DELIVERY = { ...DISPATCHED_JOB, sent: optional(number), since: optional(number) };
export type JobDelivery = Checked<typeof JOB_DELIVERY>;

/** Gives the cause of a job's return, and of the events that the job sends. */
export const causeOf = ({ event, depth }: DispatchedJob): Cause => ({ id: event, depth });
