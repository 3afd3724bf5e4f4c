// Runs the jobs that reach a minion, each at most once, and puts their returns in the outbox.
import { randomUUID } from 'node:crypto';
import type { Cause } from '../../bus/events/event.ts';
import type { Outbox } from '../../bus/outbox/index.ts';
import { within } from '../../data/time/clock.ts';
import { messageOf } from '../../data/errors/errors.ts';
import { type Arguments, unpackArguments } from '../../data/schema/function.ts';
import { isLarge } from '../../data/values/large.ts';
import type { Log } from '../../data/log.ts';
import { type Dict, dict, type Fields, isList } from '../../data/values/value.ts';
import { toWireAsync } from '../../system/offload/documents.ts';
import { Admission, type Ticket } from './admission.ts';
import type { DispatchedJob } from '../job.ts';
import type { StartedJobs } from './started-jobs.ts';
import { failed, type Outcome, returnEvent } from '../outcome.ts';

/** The job that a call belongs to. */
export interface JobScope {
  readonly jid: string;
  readonly signal: AbortSignal;
  readonly cause: Cause | null;
  /** A reaction issued it, itself or through an orchestration. */
  readonly isReaction?: boolean;
  readonly progress?: (progress: Progress) => void;
}

/** How far a state run is. */
export interface Progress {
  readonly done: number;
  readonly total: number;
  readonly current: string;
}

export interface WorkerParts {
  readonly id: string;
  readonly startedJobs: StartedJobs;
  readonly outbox: Pick<Outbox, 'add' | 'addUnrecorded' | 'has' | 'mayBeOvertaken'>;
  readonly log: Log;
  /** The most jobs that run at once. 0 or less is no limit. */
  readonly limit: number;
  /** Never rejects. */
  readonly execute: (name: string, given: Arguments, scope: JobScope) => Promise<Outcome>;
}

/** A job that waits for its turn, or runs. */
interface Taken {
  readonly ticket: Ticket;
  readonly controller: AbortController;
  /** Absent until it starts. */
  done?: Promise<void>;
  progress?: Progress;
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
const STORE_AGAIN_MS = 1000;

export class Worker {
  readonly #parts: WorkerParts;
  readonly #admission: Admission;
  readonly #taken = new Map<string, Taken>();
  /** By jid, the steps that store a return for which the disk or the outbox had no room. */
  readonly #unstored = new Map<string, () => void>();
  /** By the id of its return, each job that has ended and whose return may take a while. */
  readonly #returning = new Map<string, DispatchedJob>();
  /** The latest jobs that were refused without a record, so that a second copy is not judged anew. */
  readonly #refused = new Set<string>();
  #storeTimer: NodeJS.Timeout | undefined;
  #stopping = false;

  constructor(parts: WorkerParts) {
    this.#parts = parts;
    this.#admission = new Admission(parts.limit);
  }

  /** Reports the jobs that the last process left half done. */
  recover(): void {
    for (const job of this.#parts.startedJobs.unfinished())
      this.#report(job, job.isQueued ? NEVER_STARTED : INTERRUPTED, job.returnId);
  }

  /** Whether the job waits here, runs, or has been dealt with. */
  knows(jid: string): boolean {
    return (
      this.#taken.has(jid) || this.#unstored.has(jid) || this.#refused.has(jid) || this.#parts.startedJobs.has(jid)
    );
  }

  /** `now` is in seconds, on the master's clock. `hasWaited` marks a job of a backlog. */
  take(job: DispatchedJob, now: number, hasWaited = false): void {
    const { startedJobs, log } = this.#parts;
    if (this.#stopping || this.knows(job.jid)) return;
    if (now > job.expires) {
      const late = (now - job.expires).toFixed(1);
      log.warning(`Job ${job.jid} came ${late} s after it had expired, and was not run.`);
      this.#refuse(job.jid);
    } else if (isFromMaster(job) && startedJobs.isInDoubt(job)) {
      log.warning(`Job ${job.jid} may have been run before, and was not run now.`);
      this.#report(job, IN_DOUBT);
    } else {
      const ticket = { job, hasWaited, start: () => this.#start(taken) };
      const taken: Taken = { ticket, controller: new AbortController() };
      this.#taken.set(job.jid, taken);
      this.#admission.add(ticket);
      if (!taken.done && this.#taken.has(job.jid) && !comesAgain(job)) this.#recordQueued(taken);
    }
  }

  /**
   * Jobs that wait for their turn are listed too, and those whose returns may arrive after this answer, so that whoever
   * waits for one does not give it up.
   */
  running(): Dict[] {
    const taken = Array.from(this.#taken.values(), ({ ticket, done, progress }) =>
      describe(ticket.job, { progress: progress && { ...progress }, queued: done ? undefined : true }),
    );
    const returning = [...this.#returning].filter(([returnId]) => this.#parts.outbox.has(returnId));
    return [...taken, ...returning.map(([, job]) => describe(job, { returning: true }))];
  }

  kill(jid: string, signal: NodeJS.Signals): boolean {
    const taken = this.#taken.get(jid);
    if (!taken) return false;
    if (this.#withdraw(taken))
      this.#report(taken.ticket.job, failed(`The job was ended by ${signal} before it started.`));
    else taken.controller.abort(signal);
    return true;
  }

  /** Takes no more jobs, gives those that run `graceMs` to finish, and interrupts the rest. */
  async stop(graceMs: number): Promise<void> {
    this.#stopping = true;
    for (const taken of this.#taken.values()) {
      const { job } = taken.ticket;
      if (this.#withdraw(taken) && !comesAgain(job)) this.#report(job, NEVER_STARTED);
    }
    const all = Promise.all([...this.#taken.values()].flatMap(({ done }) => done ?? []));
    await within(graceMs, all);
    for (const { controller } of this.#taken.values()) controller.abort('SIGTERM');
    await all;
    this.#storeAgain();
  }

  #withdraw({ ticket }: Taken): boolean {
    const wasWaiting = this.#admission.withdraw(ticket);
    if (wasWaiting) this.#taken.delete(ticket.job.jid);
    return wasWaiting;
  }

  /** So that a crash does not make the job vanish. */
  #recordQueued(taken: Taken): void {
    try {
      this.#parts.startedJobs.begin(taken.ticket.job, true);
    } catch (error) {
      this.#withdraw(taken);
      this.#refuseUnrecorded(taken.ticket.job, error);
    }
  }

  /** The disk may have no room for the return either, so it can leave from memory. */
  #refuseUnrecorded(job: DispatchedJob, error: unknown): void {
    const { id, outbox, log } = this.#parts;
    const reason = `its start cannot be recorded: ${messageOf(error)}`;
    log.error(`Job ${job.jid} was not run, because ${reason}`);
    // By the time that such a job comes again there may be room.
    if (comesAgain(job)) return;
    this.#refuse(job.jid);
    const outcome = failed(`The job was not run, because ${reason}`);
    outbox.addUnrecorded(returnEvent(id, { ...job, arg: [] }, outcome, causeOf(job)));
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
    log.info(`Running job ${job.jid}: ${String(job.fun)}`);
    taken.done = this.#execute(job, taken.controller.signal).then(async (outcome) => {
      const body = isLarge(outcome.value) ? await this.#writeLarge(job, outcome) : undefined;
      this.#taken.delete(job.jid);
      this.#report(job, outcome, returnId, body);
    });
    await taken.done;
  }

  async #execute(job: DispatchedJob, signal: AbortSignal): Promise<Outcome> {
    // The job counts as running before its function starts, and as ended when it is killed even if that goes on.
    await Promise.resolve();
    const killed = new Promise<Outcome>((resolve) =>
      signal.addEventListener('abort', () =>
        resolve(this.#stopping ? INTERRUPTED : failed(`The job was ended by ${String(signal.reason)}.`)),
      ),
    );
    const { jid, isReaction } = job;
    const progress = (now: Progress): void => {
      const taken = this.#taken.get(jid);
      if (taken) taken.progress = now;
    };
    return Promise.race([killed, this.#call(job, { jid, signal, cause: causeOf(job), isReaction, progress })]);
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

  /** Makes the text of a return without holding up the minion. After a failure, `#report` tries again and names it. */
  #writeLarge(job: DispatchedJob, outcome: Outcome): Promise<string | undefined> {
    return toWireAsync(returnEvent(this.#parts.id, job, outcome, null).data).catch(() => undefined);
  }

  #report(job: DispatchedJob, outcome: Outcome, returnId: string = randomUUID(), body?: string): void {
    const { id, startedJobs, outbox, log } = this.#parts;
    let isInOutbox = outbox.has(returnId);
    const store = (): void => {
      try {
        if (!isInOutbox) outbox.add(returnEvent(id, job, outcome, causeOf(job), returnId), body);
      } catch (error) {
        const excuse = failed(`The job ran, but its return cannot be sent: ${messageOf(error)}`);
        outbox.add(returnEvent(id, { ...job, arg: [] }, excuse, causeOf(job), returnId));
      }
      isInOutbox = true;
      this.#noteReturning(job, returnId);
      startedJobs.finish(job);
    };
    try {
      store();
    } catch (error) {
      log.error(`The return of job ${job.jid} cannot be stored, and waits for room: ${messageOf(error)}`);
      this.#unstored.set(job.jid, store);
      this.#storeLater();
    }
  }

  #noteReturning(job: DispatchedJob, returnId: string): void {
    const { outbox } = this.#parts;
    for (const earlier of this.#returning.keys()) {
      if (outbox.has(earlier)) break;
      this.#returning.delete(earlier);
    }
    if (outbox.mayBeOvertaken(returnId)) this.#returning.set(returnId, { ...job, arg: [] });
  }

  #storeLater(): void {
    if (!this.#stopping) this.#storeTimer ??= setTimeout(() => this.#storeAgain(), STORE_AGAIN_MS);
  }

  #storeAgain(): void {
    clearTimeout(this.#storeTimer);
    this.#storeTimer = undefined;
    for (const [jid, store] of this.#unstored) {
      try {
        store();
        this.#unstored.delete(jid);
      } catch {
        this.#storeLater();
        return;
      }
    }
  }
}

function describe({ jid, fun, arg, tgt, tgt_type, user }: DispatchedJob, state: Fields): Dict {
  return dict({ jid, fun, arg, tgt, tgt_type, user, ret: '', pid: process.pid, ...state });
}

/** The jobs of a minion's own reactor have no place in the log. */
const isFromMaster = ({ seq }: DispatchedJob): boolean => seq > 0;

/** The master sends a reaction's job again, or says that it has expired. Nobody would speak for any other job. */
const comesAgain = (job: DispatchedJob): boolean => job.isReaction && isFromMaster(job);

const causeOf = ({ event, depth }: DispatchedJob): Cause => ({ id: event, depth });
