// The jobs that arrive over one connection. It passes them on in the order of the log, each with the master's time.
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
  /** Whether the job has been taken before, so that nothing is left to decide. */
  readonly isKnown: (jid: string) => boolean;
  readonly take: (job: JobDelivery, now: number, hasWaited: boolean) => void;
  /** Called when the jobs that are held cannot be judged. The master sends them again over the next connection. */
  readonly onFailure: (error: unknown) => void;
}

export class Inbox {
  readonly #parts: InboxParts;
  /**
   * A new job may arrive before those that have waited, so all are held until `open`. After that only those are
   * held that cast doubt on the clock, while it is read.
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

  /** Call it when the master has sent the jobs that waited for this minion. */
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
