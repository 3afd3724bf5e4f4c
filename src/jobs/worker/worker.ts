// Runs the jobs that reach a minion. A job is recorded on disk before it starts, so it runs at most once, and one that
// a crash has cut off is reported as interrupted.
import type { Cause } from '../../bus/events/event.ts';
import { messageOf } from '../../data/errors/errors.ts';
import { type Arguments, unpackArguments } from '../../data/schema/function.ts';
import { within } from '../../data/time/clock.ts';
import { isLarge } from '../../data/values/large.ts';
import { type Dict, dict, type Fields, isList } from '../../data/values/value.ts';
import { causeOf, type DispatchedJob } from '../job.ts';
import { failed, type Outcome } from '../outcome.ts';
import { Admission, type Ticket } from './admission.ts';
import { Returns, type ReturnsParts } from './returns.ts';

/** The job that a call belongs to. */
export interface JobScope {
  readonly jid: string;
  readonly signal: AbortSignal;
  readonly cause: Cause | null;
  /** Whether a reaction issued the job, directly or through an orchestration. */
  readonly isReaction?: boolean;
  /** The job's `own_pillar`. */
  readonly ownPillar?: readonly string[];
  readonly progress?: (progress: Progress) => void;
}

/** How far a state run is. */
export interface Progress {
  readonly done: number;
  readonly total: number;
  readonly current: string;
}

export interface WorkerParts extends ReturnsParts {
  /** At most this many jobs run at once. 0 or less means no limit. */
  readonly limit: number;
  /** Calls one function. It never rejects: a failure is in the outcome. */
  readonly execute: (name: string, given: Arguments, scope: JobScope) => Promise<Outcome>;
}

/** A job that waits for its turn, or runs. */
interface Taken {
  readonly ticket: Ticket;
  readonly controller: AbortController;
  /** This resolves when the job has ended. It is absent until the job starts. */
  done?: Promise<void>;
  progress?: Progress;
  readonly onEnd?: (outcome: Outcome) => void;
}

const INTERRUPTED = {
  ...failed('The job was interrupted: the minion stopped while it ran. It was not run again.'),
  interrupted: true,
};
const IN_DOUBT = {
  ...failed(
    'The job was not run now, because it may have been run before: the minion has lost its record of jobs, ' +
      'or has taken over from a twin. Check its effect, and give it again if need be.',
  ),
  interrupted: true,
};

const NEVER_STARTED = failed('The job was not run: the minion stopped while the job waited for its turn.');

const MAX_REFUSED = 10_000;

export class Worker {
  readonly #parts: WorkerParts;
  readonly #admission: Admission;
  readonly #taken = new Map<string, Taken>();
  readonly #returns: Returns;
  /** The latest jobs that were refused without a record, so that a second copy is not judged anew. */
  readonly #refused = new Set<string>();
  #stopping = false;

  constructor(parts: WorkerParts) {
    this.#parts = parts;
    this.#admission = new Admission(parts.limit);
    this.#returns = new Returns(parts);
  }

  /** Reports the jobs that the last process left half done. */
  recover(): void {
    for (const job of this.#parts.startedJobs.unfinished())
      this.#returns.add(job, job.isQueued ? NEVER_STARTED : INTERRUPTED, job.returnId);
  }

  /** Tells whether the job waits here, runs, or has been dealt with. */
  knows(jid: string): boolean {
    return (
      this.#taken.has(jid) ||
      this.#returns.isUnstored(jid) ||
      this.#refused.has(jid) ||
      this.#parts.startedJobs.has(jid)
    );
  }

  /**
   * `now` is in seconds, on the master's clock. `hasWaited` marks a job of a backlog. `onEnd` is told the outcome, if
   * the job runs.
   */
  take(job: DispatchedJob, now: number, hasWaited = false, onEnd?: Taken['onEnd']): void {
    const { startedJobs, log } = this.#parts;
    if (this.#stopping || this.knows(job.jid)) return;
    if (now > job.expires) {
      const late = (now - job.expires).toFixed(1);
      log.warning(`Job ${job.jid} came ${late} s after it had expired, and was not run.`);
      this.#refuse(job.jid);
    } else if (isFromMaster(job) && startedJobs.isInDoubt(job)) {
      log.warning(`Job ${job.jid} may have been run before, and was not run now.`);
      this.#returns.add(job, IN_DOUBT);
    } else {
      const ticket = { job, hasWaited, start: () => this.#start(taken) };
      const taken: Taken = { ticket, controller: new AbortController(), onEnd };
      this.#taken.set(job.jid, taken);
      this.#admission.add(ticket);
      const isQueued = !taken.done && this.#taken.has(job.jid);
      if (isQueued && !comesAgain(job)) this.#recordQueued(taken);
    }
  }

  /**
   * Lists the running jobs. Queued jobs are listed too, and those whose returns may arrive after this answer, so that
   * whoever waits for one does not give it up.
   */
  running(): Dict[] {
    const taken = Array.from(this.#taken.values(), ({ ticket, done, progress }) =>
      describe(ticket.job, { progress: progress && { ...progress }, queued: done ? undefined : true }),
    );
    const returning = this.#returns.underWay().map((job) => describe(job, { returning: true }));
    return [...taken, ...returning];
  }

  kill(jid: string, signal: NodeJS.Signals): boolean {
    const taken = this.#taken.get(jid);
    if (!taken) return false;
    const wasQueued = this.#withdraw(taken);
    if (wasQueued) this.#returns.add(taken.ticket.job, failed(`The job was ended by ${signal} before it started.`));
    else taken.controller.abort(signal);
    return true;
  }

  /** Takes no more jobs, gives those that run `graceMs` to finish, and interrupts the rest. */
  async stop(graceMs: number): Promise<void> {
    this.#stopping = true;
    for (const taken of this.#taken.values()) {
      const { job } = taken.ticket;
      const wasQueued = this.#withdraw(taken);
      if (wasQueued && !comesAgain(job)) this.#returns.add(job, NEVER_STARTED);
    }
    const all = Promise.all([...this.#taken.values()].flatMap(({ done }) => done ?? []));
    await within(graceMs, all);
    for (const { controller } of this.#taken.values()) controller.abort('SIGTERM');
    await all;
    this.#returns.stop();
  }

  #withdraw({ ticket }: Taken): boolean {
    const wasWaiting = this.#admission.withdraw(ticket);
    if (wasWaiting) this.#taken.delete(ticket.job.jid);
    return wasWaiting;
  }

  /** Records a job that waits for its turn, so that a crash does not make it vanish. */
  #recordQueued(taken: Taken): void {
    try {
      this.#parts.startedJobs.begin(taken.ticket.job, true);
    } catch (error) {
      this.#withdraw(taken);
      this.#refuseUnrecorded(taken.ticket.job, error);
    }
  }

  /** Refuses a job whose start cannot be recorded, as on a full disk. */
  #refuseUnrecorded(job: DispatchedJob, error: unknown): void {
    const { log } = this.#parts;
    const reason = `its start cannot be recorded: ${messageOf(error)}`;
    log.error(`Job ${job.jid} was not run, because ${reason}`);
    // The master sends such a job again, and by then there may be room.
    if (comesAgain(job)) return;
    this.#refuse(job.jid);
    this.#returns.addUnrecorded(job, failed(`The job was not run, because ${reason}`));
  }

  #refuse(jid: string): void {
    this.#refused.add(jid);
    for (const oldest of this.#refused) {
      if (this.#refused.size <= MAX_REFUSED) break;
      this.#refused.delete(oldest);
    }
  }

  async #start(taken: Taken): Promise<void> {
    const { startedJobs, log } = this.#parts;
    const { job } = taken.ticket;
    let returnId: string;
    try {
      returnId = startedJobs.begin(job);
    } catch (error) {
      this.#taken.delete(job.jid);
      this.#refuseUnrecorded(job, error);
      return;
    }
    log.child({ jid: job.jid, minion: this.#parts.id }).info(`Running job ${job.jid}: ${String(job.fun)}`);
    taken.done = this.#execute(job, taken.controller.signal).then(async (outcome) => {
      const body = isLarge(outcome.value) ? await this.#returns.encodeLarge(job, outcome) : undefined;
      this.#taken.delete(job.jid);
      this.#returns.add(job, outcome, returnId, body);
      taken.onEnd?.(outcome);
    });
    await taken.done;
  }

  async #execute(job: DispatchedJob, signal: AbortSignal): Promise<Outcome> {
    // The caller must note the job as running before its function starts, so this yields first.
    await Promise.resolve();
    // A job that is killed counts as ended at once, even if its function goes on.
    const killed = new Promise<Outcome>((resolve) =>
      signal.addEventListener('abort', () =>
        resolve(this.#stopping ? INTERRUPTED : failed(`The job was ended by ${String(signal.reason)}.`)),
      ),
    );
    const { jid, isReaction, own_pillar: ownPillar } = job;
    const progress = (now: Progress): void => {
      const taken = this.#taken.get(jid);
      if (taken) taken.progress = now;
    };
    return Promise.race([
      killed,
      this.#call(job, { jid, signal, cause: causeOf(job), isReaction, ownPillar, progress }),
    ]);
  }

  async #call({ fun, arg }: DispatchedJob, scope: JobScope): Promise<Outcome> {
    if (typeof fun === 'string') return this.#parts.execute(fun, unpackArguments(arg), scope);
    const values: Dict = new Map();
    let retcode = 0;
    for (const [index, name] of fun.entries()) {
      if (scope.signal.aborted) break;
      const own = arg[index];
      const outcome = await this.#parts.execute(name, unpackArguments(isList(own) ? own : []), scope);
      values.set(name, outcome.value);
      retcode = Math.max(retcode, outcome.retcode);
    }
    return { value: values, retcode };
  }
}

function describe({ jid, fun, arg, tgt, tgt_type, user }: DispatchedJob, state: Fields): Dict {
  return dict({ jid, fun, arg, tgt, tgt_type, user, ret: '', pid: process.pid, ...state });
}

/** The jobs of a minion's own reactor are not in the log, so they have no sequence number. */
const isFromMaster = ({ seq }: DispatchedJob): boolean => seq > 0;

/**
 * The master sends a reaction's job again, or reports that it has expired. For any other job the minion must report.
 */
const comesAgain = (job: DispatchedJob): boolean => job.isReaction && isFromMaster(job);
