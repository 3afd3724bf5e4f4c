// Finds out, for many jobs at once, which minions have not returned them and whether those still run them.
import type { MasterLink } from '../../bus/rpc/master-link.ts';
import { JobClient } from '../client.ts';
import { returnTag } from '../job.ts';

export interface Unanswered {
  readonly jid: string;
  /** The minions that had not returned the job when the caller last looked. */
  readonly minions: readonly string[];
}

export interface JobStatus {
  /** The minions whose return is not in the log. */
  readonly silent: string[];
  /** Whether any of them says that it has the job. */
  readonly isRunning: boolean;
}

export interface Inquiry {
  readonly master: MasterLink;
  /** The minions are asked in this user's name. */
  readonly user: string;
  /** The minions get this long to answer. */
  readonly seconds: number;
  readonly signal: AbortSignal;
}

const LOOKUPS_AT_ONCE = 32;

/** Gives each job's status by its id. However many jobs there are, it asks the minions in at most one job. */
export async function inquire(jobs: readonly Unanswered[], inquiry: Inquiry): Promise<Map<string, JobStatus>> {
  const { master, user, seconds, signal } = inquiry;
  const unanswered = await withoutReturned(jobs, inquiry);
  const awaited = new Set(unanswered.flatMap(({ minions }) => minions));
  const client = new JobClient(master, user);
  const asked = awaited.size === 0 ? [] : [...(await client.connected())].filter((id) => awaited.has(id));
  const running = asked.length === 0 ? undefined : await client.running(asked, seconds, signal);
  // A job that has ended since the first look is in nobody's list, and has a return by now.
  const remaining = running ? await withoutReturned(unanswered, inquiry) : unanswered;
  return new Map(
    remaining.map(({ jid, minions }) => [
      jid,
      { silent: [...minions], isRunning: minions.some((id) => running?.get(id)?.has(jid)) },
    ]),
  );
}

async function withoutReturned(jobs: readonly Unanswered[], { master, signal }: Inquiry): Promise<Unanswered[]> {
  const tags = jobs.flatMap(({ jid, minions }) => minions.map((id) => returnTag(jid, id)));
  const stored = new Set<string>();
  async function lookUp(tag: string): Promise<void> {
    if (await master.events.last(tag)) stored.add(tag);
  }
  for (let first = 0; first < tags.length && !signal.aborted; first += LOOKUPS_AT_ONCE)
    await Promise.all(tags.slice(first, first + LOOKUPS_AT_ONCE).map(lookUp));
  return jobs.map(({ jid, minions }) => ({ jid, minions: minions.filter((id) => !stored.has(returnTag(jid, id))) }));
}
