// Takes the jobs that arrive over one connection, and passes them on in the order of the log, each with the master's
// time.
import { record } from '../../data/schema/types.ts';
import type { Dict } from '../../data/values/value.ts';
import { JOB_DELIVERY, type JobDelivery } from '../job.ts';
import type { MasterClock } from './master-clock.ts';

const A_DELIVERY = record(JOB_DELIVERY);
/** A job whose cause is older than this is part of a backlog. */
const FRESH_SECONDS = 1;

export interface InboxParts {
  readonly clock: MasterClock;
  /** Reads the master's clock anew. */
  readonly readClock: () => Promise<void>;
  /** Tells whether the job has been taken before, so that nothing is left to decide. */
  readonly isKnown: (jid: string) => boolean;
  readonly take: (job: JobDelivery, now: number, hasWaited: boolean) => void;
  /**
   * This is called when the master's clock cannot be read. The master sends the held jobs again after a reconnection.
   */
  readonly onFailure: (error: unknown) => void;
}

export class Inbox {
  readonly #parts: InboxParts;
  /**
   * A new job may arrive before those that have waited, so all jobs are held until `open` is called. After that, a job
   * is held only while the master's clock is read, because the job's times have cast doubt on the last reading.
   */
  #held: JobDelivery[] | undefined = [];
  #isOpen = false;
  #holdsReaction = false;

  constructor(parts: InboxParts) {
    this.#parts = parts;
  }

  add(data: Dict): void {
    const job = A_DELIVERY.convert(data);
    if (!job || this.#parts.isKnown(job.jid)) return;
    const mustKeepOrder = job.isReaction && this.#holdsReaction;
    if (this.#isOpen && this.#parts.clock.isTrustedFor(job) && !mustKeepOrder) {
      this.#pass(job, false);
      return;
    }
    this.#holdsReaction ||= job.isReaction;
    if (this.#held) {
      this.#held.push(job);
      return;
    }
    this.#held = [job];
    this.#release(false).catch(this.#parts.onFailure);
  }

  /** Starts passing jobs on. Call it when the master has sent all that waited for this minion. */
  open(): Promise<void> {
    return this.#release(true);
  }

  async #release(haveWaited: boolean): Promise<void> {
    const { clock, readClock } = this.#parts;
    while (this.#held?.length) {
      const jobs = this.#held.splice(0).sort((a, b) => a.seq - b.seq);
      if (!jobs.every((job) => clock.isTrustedFor(job))) await readClock();
      for (const job of jobs) this.#pass(job, haveWaited);
    }
    this.#held = undefined;
    this.#holdsReaction = false;
    this.#isOpen = true;
  }

  #pass(job: JobDelivery, hasWaited: boolean): void {
    const now = this.#parts.clock.latest();
    this.#parts.take(job, now, hasWaited || now - (job.since ?? now) > FRESH_SECONDS);
  }
}
