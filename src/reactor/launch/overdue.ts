// Accounts for reactions' jobs that have expired without all their returns. They are looked into together, in rounds.
import { pause } from '../../data/time/clock.ts';
import { messageOf } from '../../data/errors/errors.ts';
import { supervise } from '../../data/time/supervise.ts';
import type { Overdue } from '../../jobs/dispatch/dispatcher.ts';
import type { MasterHost } from '../../execution/master-job.ts';
import { inquire, type Standing } from '../../jobs/dispatch/unanswered.ts';
import type { Policy } from '../policy.ts';

interface Case {
  readonly job: Overdue;
  /** When to look into it, by `performance.now()`. */
  due: number;
  readonly close: () => void;
}

const ROUND_MS = 1000;
/** For the return of a job that a minion has started at the last moment. */
const GRACE_MS = 2000;
const NAMED_MINIONS = 20;

export class OverdueJobs {
  readonly #host: MasterHost;
  readonly #policy: Policy;
  /** By job id. */
  readonly #cases = new Map<string, Case>();
  #isWorking = false;

  constructor(host: MasterHost, policy: Policy) {
    this.#host = host;
    this.#policy = policy;
  }

  get size(): number {
    return this.#cases.size;
  }

  has(jid: string): boolean {
    return this.#cases.has(jid);
  }

  /** Resolves when the job has been accounted for. A job may simply be long, so its silent minions are asked first. */
  chase(job: Overdue): Promise<void> {
    return new Promise((close) => {
      this.#cases.get(job.jid)?.close();
      this.#cases.set(job.jid, { job, due: performance.now() + GRACE_MS, close });
      if (this.#isWorking) return;
      this.#isWorking = true;
      void supervise('The watch over expired jobs', () => this.#work(), this.#host);
    });
  }

  async #work(): Promise<void> {
    const { signal } = this.#host;
    while (this.#cases.size > 0 && !signal.aborted) {
      await pause(ROUND_MS, signal);
      const due = [...this.#cases.values()].filter((each) => each.due <= performance.now());
      if (due.length > 0) await this.#round(due);
    }
    this.#isWorking = false;
  }

  async #round(cases: readonly Case[]): Promise<void> {
    const { config, master, log, signal } = this.#host;
    const jobs = cases.map(({ job }) => job);
    let standings = new Map<string, Standing>();
    try {
      standings = await inquire(jobs, { master, signal, user: 'Reactor', seconds: config.gather_job_timeout });
    } catch (error) {
      if (!signal.aborted)
        log.warning(`It is not known whether ${jobs.length} expired jobs still run: ${messageOf(error)}`);
    }
    for (const each of cases) {
      if (signal.aborted) return;
      const { job } = each;
      const { silent, isRunning } = standings.get(job.jid) ?? { silent: job.minions, isRunning: false };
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
    await this.#policy.tell({
      kind: 'expired',
      event,
      rule: reaction.rule,
      sls: reaction.sls,
      reaction: reaction.id,
      reason: `Job ${jid} has expired without a return from ${silent.slice(0, NAMED_MINIONS).join(', ')}${others}.`,
      more: { jid, minions: silent },
    });
    await this.#policy.guards.limiter.ended(jid, silent);
  }
}
