// A job comes to be by its `new` event being stored. The dispatcher does the rest.
import { type Cause, createEvent, type Event } from '../../bus/events/event.ts';
import type { EventLog } from '../../bus/events/event-log.ts';
import { dict, type Fields } from '../../data/values/value.ts';
import { createJid, type Job, type JobRequest, newTag } from '../job.ts';
import type { MinionCache } from './minion-cache.ts';

/** A job without its id and time. */
export type JobPlan = Omit<Job, 'jid' | 'expires'>;

export interface Issued extends Pick<Job, 'jid' | 'minions' | 'missing'> {
  /** The place of its event in the log. Its returns come after that. */
  readonly seq: number;
}

export function planJob(minionCache: MinionCache, request: JobRequest, reaction: Fields | null = null): JobPlan {
  const { tgt, tgt_type, delimiter, fun, arg, user } = request;
  const { minions, missing } = minionCache.resolve(request);
  return { tgt, tgt_type, delimiter, fun, arg, user, minions, missing, reaction: reaction && dict(reaction) };
}

export function jobEvent(plan: JobPlan, jid: string, waitSeconds: number, cause: Cause | null): Event {
  const { tgt_type, tgt, user, fun, arg, minions, missing, delimiter, reaction } = plan;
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
  return createEvent(newTag(jid), reaction ? data.set('reaction', reaction) : data, cause);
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
