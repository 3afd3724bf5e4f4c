// Puts the returns of a minion's jobs in its outbox. A job is recorded as finished only after its return is there, so a
// crash between the two loses nothing. A return for which there is no room waits in memory, and is tried again.
import { randomUUID } from 'node:crypto';
import type { Outbox } from '../../bus/outbox/index.ts';
import { messageOf } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { toWireAsync } from '../../system/offload/documents.ts';
import { causeOf, type DispatchedJob } from '../job.ts';
import { failed, type Outcome, returnEvent } from '../outcome.ts';
import type { StartedJobs } from './started-jobs.ts';

export interface ReturnsParts {
  /** The minion's id. */
  readonly id: string;
  readonly startedJobs: StartedJobs;
  /** This is absent when the minion has no master. Its jobs are then recorded, and their returns go nowhere. */
  readonly outbox: Pick<Outbox, 'add' | 'addUnrecorded' | 'has' | 'mayBeOvertaken'> | undefined;
  readonly log: Log;
}

const STORE_AGAIN_MS = 1000;

export class Returns {
  readonly #parts: ReturnsParts;
  /** For each job whose return found no room, this holds the step that stores it. */
  readonly #unstored = new Map<string, () => void>();
  /** These jobs have ended, but their returns may take a while to arrive. The key is the return's id. */
  readonly #underWay = new Map<string, DispatchedJob>();
  #timer: NodeJS.Timeout | undefined;
  #isStopping = false;

  constructor(parts: ReturnsParts) {
    this.#parts = parts;
  }

  /** Tells whether the job's return still waits for room. */
  isUnstored(jid: string): boolean {
    return this.#unstored.has(jid);
  }

  /** Gives the jobs whose returns are in the outbox, and may be overtaken by later ones. */
  underWay(): DispatchedJob[] {
    return [...this.#underWay].filter(([returnId]) => this.#parts.outbox?.has(returnId)).map(([, job]) => job);
  }

  /** Encodes a large return without holding up the minion. After a failure, `add` tries again and reports the cause. */
  encodeLarge(job: DispatchedJob, outcome: Outcome): Promise<string | undefined> {
    return toWireAsync(returnEvent(this.#parts.id, job, outcome, null).data).catch(() => undefined);
  }

  /** Stores a job's return, and records the job as finished. `body` is what `encodeLarge` gave, if it was called. */
  add(job: DispatchedJob, outcome: Outcome, returnId: string = randomUUID(), body?: string): void {
    const { id, startedJobs, outbox, log } = this.#parts;
    let isInOutbox = outbox?.has(returnId) ?? false;
    const store = (): void => {
      try {
        if (!isInOutbox) outbox?.add(returnEvent(id, job, outcome, causeOf(job), returnId), body);
      } catch (error) {
        const failure = failed(`The job ran, but its return cannot be sent: ${messageOf(error)}`);
        outbox?.add(returnEvent(id, { ...job, arg: [] }, failure, causeOf(job), returnId));
      }
      isInOutbox = true;
      this.#noteUnderWay(job, returnId);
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

  /** Sends the return of a job that could not be recorded. It leaves from memory if the disk has no room for it. */
  addUnrecorded(job: DispatchedJob, outcome: Outcome): void {
    const { id, outbox } = this.#parts;
    outbox?.addUnrecorded(returnEvent(id, { ...job, arg: [] }, outcome, causeOf(job)));
  }

  /** Makes a last attempt to store the returns that wait for room, and sets no further timer. */
  stop(): void {
    this.#isStopping = true;
    this.#storeAgain();
  }

  #noteUnderWay(job: DispatchedJob, returnId: string): void {
    const { outbox } = this.#parts;
    for (const earlier of this.#underWay.keys()) {
      if (outbox?.has(earlier)) break;
      this.#underWay.delete(earlier);
    }
    if (outbox?.mayBeOvertaken(returnId)) this.#underWay.set(returnId, { ...job, arg: [] });
  }

  #storeLater(): void {
    if (!this.#isStopping) this.#timer ??= setTimeout(() => this.#storeAgain(), STORE_AGAIN_MS);
  }

  #storeAgain(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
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
