// Accounts for the jobs of reactions that have expired without all their returns. They are investigated together, in
// rounds. A job that still runs is left alone, and any other ends in a salt/reactor/expired event.
import type { MasterLink } from '../../bus/rpc/master-link.ts';
import type { MasterConfig } from '../../config/master.ts';
import { messageOf } from '../../data/errors/errors.ts';
import { pause } from '../../data/time/clock.ts';
import { supervise, type Supervision } from '../../data/time/supervise.ts';
import type { Overdue } from '../../jobs/dispatch/dispatcher.ts';
import { inquire, type JobStatus } from '../../jobs/dispatch/unanswered.ts';
import type { Policy } from '../policy.ts';

export interface OverdueParts extends Supervision {
  readonly config: Pick<MasterConfig, 'gather_job_timeout' | 'reactor_job_ttl'>;
  readonly master: MasterLink;
  readonly policy: Policy;
}

interface Case {
  readonly job: Overdue;
  /** The job is investigated at this time, as `performance.now()` counts. */
  due: number;
  readonly close: () => void;
}

const ROUND_MS = 1000;
/** A minion may have started a job at the last moment, so its return gets this long to arrive. */
const GRACE_MS = 2000;
const NAMED_MINIONS = 20;

export class OverdueJobs {
  readonly #parts: OverdueParts;
  /** The jobs under investigation, by id. */
  readonly #cases = new Map<string, Case>();
  #isWorking = false;

  constructor(parts: OverdueParts) {
    this.#parts = parts;
  }

  get size(): number {
    return this.#cases.size;
  }

  has(jid: string): boolean {
    return this.#cases.has(jid);
  }

  /** Resolves when the job has been accounted for. A job may simply be long, so its silent minions are asked first. */
  investigate(job: Overdue): Promise<void> {
    return new Promise((close) => {
      this.#cases.get(job.jid)?.close();
      this.#cases.set(job.jid, { job, due: performance.now() + GRACE_MS, close });
      if (this.#isWorking) return;
      this.#isWorking = true;
      void supervise('The watch over expired jobs', () => this.#work(), this.#parts);
    });
  }

  async #work(): Promise<void> {
    const { signal } = this.#parts;
    while (this.#cases.size > 0 && !signal.aborted) {
      await pause(ROUND_MS, signal);
      const due = [...this.#cases.values()].filter((each) => each.due <= performance.now());
      if (due.length > 0) await this.#round(due);
    }
    this.#isWorking = false;
  }

  async #round(cases: readonly Case[]): Promise<void> {
    const { config, master, log, signal } = this.#parts;
    const jobs = cases.map(({ job }) => job);
    let statuses = new Map<string, JobStatus>();
    try {
      statuses = await inquire(jobs, { master, signal, user: 'Reactor', seconds: config.gather_job_timeout });
    } catch (error) {
      if (!signal.aborted)
        log.warning(`It is not known whether ${jobs.length} expired jobs still run: ${messageOf(error)}`);
    }
    for (const each of cases) {
      if (signal.aborted) return;
      const { job } = each;
      const { silent, isRunning } = statuses.get(job.jid) ?? { silent: job.minions, isRunning: false };
      if (isRunning) {
        each.due = performance.now() + config.reactor_job_ttl * 1000;
        continue;
      }
      this.#cases.delete(job.jid);
      if (silent.length > 0) await this.#giveUp(job, silent).finally(each.close);
      else each.close();
    }
  }

  async #giveUp({ jid, reaction, event }: Overdue, silent: string[]): Promise<void> {
    const others = silent.length > NAMED_MINIONS ? ` and ${silent.length - NAMED_MINIONS} more` : '';
    await this.#parts.policy.tell({
      kind: 'expired',
      event,
      rule: reaction.rule,
      sls: reaction.sls,
      reaction: reaction.id,
      reason: `Job ${jid} has expired without a return from ${silent.slice(0, NAMED_MINIONS).join(', ')}${others}.`,
      more: { jid, minions: silent },
    });
    await this.#parts.policy.guards.limiter.ended(jid, silent);
  }
}
