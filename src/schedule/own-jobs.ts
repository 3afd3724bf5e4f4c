// The jobs that a minion gives itself. No master announced them, so only their returns are in the log.
import { createEvent, type Event } from '../bus/events/event.ts';
import type { Log } from '../data/log.ts';
import { type Arguments, packArguments } from '../data/schema/function.ts';
import { deepCopy, type Dict, dict } from '../data/values/value.ts';
import { createJid } from '../jobs/job.ts';
import { failed, type Outcome, returnEvent } from '../jobs/outcome.ts';
import type { JobScope } from '../jobs/worker/worker.ts';

export interface OwnJob extends Arguments {
  readonly fun: string;
  /** The job's name in the schedule. */
  readonly name?: string;
  readonly return_job: boolean;
  readonly metadata?: Dict | null;
}

export interface OwnJobsParts {
  readonly id: string;
  readonly user: string;
  readonly log: Log;
  /** Calls one function. It never rejects: a failure is in the outcome. */
  readonly execute: (name: string, given: Arguments, scope: JobScope) => Promise<Outcome>;
  readonly send: (event: Event) => void;
}

export class OwnJobs {
  readonly #parts: OwnJobsParts;
  readonly #running = new Map<string, { description: Dict; controller: AbortController; done: Promise<void> }>();

  constructor(parts: OwnJobsParts) {
    this.#parts = parts;
  }

  run(job: OwnJob): Promise<void> {
    const { id, user, log } = this.#parts;
    const jid = createJid();
    const { fun, name: schedule } = job;
    const controller = new AbortController();
    const fields = { jid, fun, arg: packArguments(job), tgt: id, tgt_type: 'glob', user, schedule, pid: process.pid };
    const description = dict(fields);
    const scheduled = schedule === undefined ? '' : `, scheduled as '${schedule}'`;
    log.child({ jid, minion: id }).info(`Running job ${jid}: ${fun}${scheduled}`);
    const done = this.#execute(job, jid, controller.signal).then(async (outcome) => {
      this.#running.delete(jid);
      if (!job.return_job) return;
      const arg = job.kwargs.size > 0 ? [...job.args, job.kwargs] : [...job.args];
      const { tag, data } = returnEvent(id, { jid, fun, arg, user }, outcome, null);
      const metadata = job.metadata ? await stamped(job.metadata) : undefined;
      this.#parts.send(createEvent(tag, new Map([...description, ...data, ...dict({ arg, metadata })])));
    });
    this.#running.set(jid, { description, controller, done });
    return done;
  }

  running(): Dict[] {
    return Array.from(this.#running.values(), ({ description }) => description);
  }

  kill(jid: string, signal: NodeJS.Signals): boolean {
    this.#running.get(jid)?.controller.abort(signal);
    return this.#running.has(jid);
  }

  /** Resolves when the jobs that run now have ended. */
  async settled(): Promise<void> {
    await Promise.allSettled(Array.from(this.#running.values(), ({ done }) => done));
  }

  async stop(): Promise<void> {
    for (const jid of this.#running.keys()) this.kill(jid, 'SIGTERM');
    await this.settled();
  }

  #execute(job: OwnJob, jid: string, signal: AbortSignal): Promise<Outcome> {
    const killed = new Promise<Outcome>((resolve) =>
      signal.addEventListener('abort', () => resolve(failed(`The job was ended by ${String(signal.reason)}.`))),
    );
    return Promise.race([killed, this.#parts.execute(job.fun, freshArguments(job), { jid, signal, cause: null })]);
  }
}

/** A function may change its arguments, and the next run must not see that. */
export function freshArguments({ args, kwargs }: Arguments): Arguments {
  return { args: deepCopy([...args]), kwargs: deepCopy(kwargs) };
}

/** Salt adds the zone's offset, the local time and the UTC time. The last really ends in the month, not the minute. */
async function stamped(metadata: Dict): Promise<Dict> {
  const { default: strftime } = await import('strftime');
  const times = {
    _TOS: strftime('%z'),
    _TS: strftime('%a %b %e %H:%M:%S %Y'),
    _TT: strftime.utc()('%Y %B %d %a %H %m'),
  };
  return new Map([...metadata, ...dict(times)]);
}
