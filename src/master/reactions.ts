// Turns the reactor's reactions into jobs.
import type { Event } from '../bus/event.ts';
import { persist } from '../bus/persist.ts';
import { BrineError, messageOf } from '../data/errors.ts';
import { packArguments } from '../data/function.ts';
import { repr } from '../data/repr.ts';
import { jobEvent, planJob } from '../jobs/issue.ts';
import { createJid } from '../jobs/job.ts';
import { type MasterHost, type MasterJob, masterJobEvent, runMasterJob } from '../jobs/master-job.ts';
import type { Roster } from '../jobs/roster.ts';
import type { Jobs } from '../reactor/launcher.ts';

const USER = 'Reactor';

export function reactionJobs(host: MasterHost, roster: Roster): Jobs {
  const { config, log, master, signal } = host;

  async function run(job: MasterJob, announced: Event): Promise<void> {
    const store = (event: Event): Promise<unknown> =>
      persist('Storing a return', () => master.events.publish(event), log, signal);
    const { retcode } = await runMasterJob(host, job, announced, store);
    if (retcode !== 0)
      log.warning(`The reaction ${job.kind}.${job.fun} failed. See the event ${announced.tag.replace(/new$/, 'ret')}.`);
  }

  return {
    createJid,
    draft(reaction, cause, reason) {
      if (reaction.kind !== 'local') {
        const job = { ...reaction, user: USER };
        return {
          announce: (jid) => masterJobEvent(job, jid, cause, reason),
          start: (announced) => void run(job, announced).catch((error) => log.error(messageOf(error))),
        };
      }
      const { tgt, tgt_type, delimiter, fun } = reaction;
      const plan = planJob(roster, { tgt, tgt_type, delimiter, fun, arg: packArguments(reaction), user: USER }, reason);
      if (plan.minions.length === 0)
        throw new BrineError(`in the reaction '${reaction.id}': no accepted minion matches the target ${repr(tgt)}`);
      return { announce: (jid) => jobEvent(plan, jid, config.reactor_job_ttl, cause) };
    },
  };
}
