// Issues a job by storing its `new` event. The dispatcher reads that event and sends the job to its minions.
import type { EventLog } from '../../bus/events/event-log.ts';
import { CAUSE, type Cause, createEvent, type Event } from '../../bus/events/event.ts';
import { BrineError } from '../../data/errors/errors.ts';
import { checkFields, listOf, number, optional, seconds, text } from '../../data/schema/types.ts';
import { type Dict, dict, type Fields } from '../../data/values/value.ts';
import { createJid, type Job, JOB_REQUEST, type JobRequest, newTag, OWN_PILLAR } from '../job.ts';
import type { MinionCache } from './minion-cache.ts';

/** A plan is a job whose minions are known, but which has no id and no expiry yet. */
export type JobPlan = Omit<Job, 'jid' | 'expires' | 'own_pillar'> & Partial<Pick<Job, 'own_pillar'>>;

export interface Issued extends Pick<Job, 'jid' | 'minions' | 'missing'> {
  /** The sequence number of the job's event. Its returns come after that in the log. */
  readonly seq: number;
}

export function planJob(
  minionCache: MinionCache,
  request: JobRequest & Pick<JobPlan, 'own_pillar'>,
  reaction: Fields | null = null,
): JobPlan {
  const { tgt, tgt_type, delimiter, fun, arg, user, own_pillar } = request;
  const { minions, missing } = minionCache.resolve(request);
  return {
    tgt,
    tgt_type,
    delimiter,
    fun,
    arg,
    user,
    own_pillar,
    minions,
    missing,
    reaction: reaction && dict(reaction),
  };
}

export function jobEvent(plan: JobPlan, jid: string, waitSeconds: number, cause: Cause | null): Event {
  const { tgt_type, tgt, user, fun, arg, minions, missing, delimiter, reaction, own_pillar = [] } = plan;
  const expires = Date.now() / 1000 + waitSeconds;
  const data = dict({
    jid,
    tgt_type,
    tgt,
    user,
    fun,
    arg,
    minions,
    missing,
    delimiter: delimiter ?? undefined,
    expires,
  });
  if (reaction) data.set('reaction', reaction);
  if (own_pillar.length > 0) data.set('own_pillar', own_pillar);
  return createEvent(newTag(jid), data, cause);
}

export async function issueJob(
  events: EventLog,
  plan: JobPlan,
  waitSeconds: number,
  cause: Cause | null,
): Promise<Issued> {
  // Another process may take the same microsecond for a job of its own.
  for (;;) {
    const jid = createJid();
    const seq = await events.publishFirst(jobEvent(plan, jid, waitSeconds, cause));
    if (seq !== undefined) return { jid, seq, minions: plan.minions, missing: plan.missing };
  }
}

/** An operator's request adds these fields to the job's own. */
const ISSUE_REQUEST = {
  ...JOB_REQUEST,
  ...OWN_PILLAR,
  /** Minions must start the job within this many seconds. */
  wait: seconds,
  /** They must also start it by this time, in seconds since 1970. */
  latest: optional(number),
  /** The caller has checked its user's rights on these minions only. */
  within: optional(listOf(text)),
  cause: optional(CAUSE),
};

/** Issues the job of an operator's RPC request. It gives `undefined`, and issues nothing, if no minion matches. */
export async function issueRequestedJob(
  events: EventLog,
  minionCache: MinionCache,
  given: Dict,
): Promise<Issued | undefined> {
  const { wait, latest, within, cause, ...request } = checkFields(ISSUE_REQUEST, given);
  // The request may have lain with a frozen master until long after its caller gave up.
  const secondsLeft = (latest ?? Infinity) - Date.now() / 1000;
  if (secondsLeft <= 0)
    throw new BrineError(
      'The command reached the master too late, and was not run. Give it again. If this goes on, check the clocks.',
    );
  const plan = planJob(minionCache, request);
  const permitted = within && new Set(within);
  if (permitted && !plan.minions.every((id) => permitted.has(id)))
    throw new BrineError('Other minions have just come to match the target. Give the command again.');
  if (plan.minions.length === 0) return undefined;
  return issueJob(events, plan, Math.min(wait, secondsLeft), cause);
}
