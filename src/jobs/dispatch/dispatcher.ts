// Follows the event log, and sends each new job to its minions. It keeps a job for every minion that has not returned
// it, until the job expires. A new leader rebuilds that list from the log, so no job is lost with a master.
import { SLOWEST_BYTES_PER_MS } from '../../bus/connection/progress.ts';
import { retryWhileUnreachable } from '../../bus/connection/retry.ts';
import { causedBy, type Envelope } from '../../bus/events/event.ts';
import type { KeyValueStore } from '../../bus/kv/store.ts';
import type { MasterLink } from '../../bus/rpc/master-link.ts';
import { messageOf } from '../../data/errors/errors.ts';
import { toWire } from '../../data/json/wire.ts';
import type { Log } from '../../data/log.ts';
import { count, listOf, number, record, text } from '../../data/schema/types.ts';
import { pause } from '../../data/time/clock.ts';
import { supervise } from '../../data/time/supervise.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { type DispatchedJob, type Job, JOB } from '../job.ts';
import { MASTER_JOB_TAGS, Orphans } from './orphans.ts';

/** A reaction's job that has expired, with the minions that have not returned it. */
export interface Overdue {
  readonly jid: string;
  readonly seq: number;
  readonly minions: string[];
  /** The job's own event. */
  readonly event: Pick<Envelope, 'id' | 'tag' | 'cause'>;
  readonly reaction: { readonly rule: string; readonly sls: string; readonly id: string };
}

export interface DispatcherParts {
  readonly master: MasterLink;
  /** This keeps the checkpoint: the sequence number from which all jobs that still wait can be read back. */
  readonly bucket: KeyValueStore;
  readonly log: Log;
  readonly signal: AbortSignal;
  readonly send: (minion: string, job: Dict) => void;
  /** Finds out what has become of an overdue job, and resolves when that is reported. */
  readonly investigate: (job: Overdue) => Promise<void>;
}

interface Waiting {
  readonly seq: number;
  /** This is set for a reaction's job, which has to be accounted for if it expires. */
  readonly origin: Omit<Overdue, 'minions'> | undefined;
  readonly delivery: Dict;
  readonly expires: number;
  /** This is `expires` as `performance.now()` counts, so that a clock that is set back does not prolong the job. */
  readonly deadline: number;
  /** The approximate size of the job on the wire. */
  readonly bytes: number;
}

interface Backlog {
  /** The jobs that one minion has not returned, by jid and in the order of the log. */
  readonly jobs: Map<string, Waiting>;
  /** When the minion was last sent all of them, or last answered, as `performance.now()` counts. */
  quietSince: number;
  /** After this much quiet, the minion is sent its jobs again. */
  resendAfterMs: number;
}

const TAGS = ['salt/job/*/new', 'salt/job/*/ret/*', ...MASTER_JOB_TAGS];
const ROW = 'dispatcher';
const A_JOB = record(JOB);
const CHECKPOINT = record({ from: count, open: listOf(text) });
const REACTION = record({ rule: text, sls: text, id: text });
const CAUSE_TIME = record({ since: number });
/** A job without its arguments takes about this much on the wire. */
const JOB_OVERHEAD_BYTES = 400;
const SWEEP_MS = 1000;
/**
 * Between the servers of a cluster a job can be lost while both ends stay connected, so a quiet minion gets it again.
 */
const RESEND_MS = { first: 3000, most: 30_000 };

const hasExpired = ({ expires, deadline }: Waiting): boolean =>
  Date.now() > expires * 1000 || performance.now() > deadline;

export class Dispatcher {
  readonly #parts: DispatcherParts;
  readonly #backlogs = new Map<string, Backlog>();
  /** The sequence numbers of the overdue jobs that are being investigated. */
  readonly #investigated = new Set<number>();
  #orphans: Orphans;
  #next = 1;

  constructor(parts: DispatcherParts) {
    this.#parts = parts;
    this.#orphans = new Orphans(parts.master, []);
  }

  /** Resolves once it has caught up with the log, and works until the signal is aborted. */
  async start(): Promise<void> {
    const { master, bucket, log, signal } = this.#parts;
    const checkpoint = CHECKPOINT.convert((await bucket.get(ROW)).value ?? null);
    this.#orphans = new Orphans(master, checkpoint?.open ?? []);
    this.#next = Math.min(checkpoint?.from ?? 1, (await master.events.extent()).next);
    // A replica that lags may end this read early. So `#follow` goes on from the last event read, not from the log's
    // end.
    for await (const event of master.events.read({ from: { seq: this.#next }, tags: TAGS, signal }))
      await this.#note(event);
    for (const minion of this.#backlogs.keys()) this.resend(minion);
    void supervise('The dispatcher', () => this.#follow(), { log, signal });
    void supervise("The dispatcher's upkeep", () => this.#upkeep(), { log, signal });
  }

  /** Sends a minion all the jobs that wait for it. The minion ignores those that it has already had. */
  resend(minion: string): void {
    for (const waiting of this.#backlogs.get(minion)?.jobs.values() ?? []) this.#send(minion, waiting);
  }

  #send(minion: string, waiting: Waiting): void {
    const { delivery } = waiting;
    if (this.#parts.signal.aborted || hasExpired(waiting)) return;
    delivery.set('sent', Date.now() / 1000);
    try {
      this.#parts.send(minion, delivery);
    } catch (error) {
      this.#parts.log.error(
        `Job ${str(delivery.get('jid') ?? null)} could not be sent to ${minion}: ${messageOf(error)}`,
      );
    }
  }

  async #follow(): Promise<void> {
    const { master, signal } = this.#parts;
    for await (const event of master.events.follow({ from: { seq: this.#next }, tags: TAGS, signal })) {
      const added = await this.#note(event);
      if (added) for (const minion of added.minions) this.#send(minion, added.waiting);
    }
  }

  /** Takes in one event of the log. For a new job, it gives that job and its minions. */
  async #note(event: Envelope): Promise<{ minions: string[]; waiting: Waiting } | undefined> {
    const { log, signal } = this.#parts;
    const isNewJob = event.sender === null && event.tag.startsWith('salt/job/');
    const job = isNewJob
      ? A_JOB.convert((await retryWhileUnreachable('Reading a job', () => event.open(), log, signal)) ?? null)
      : undefined;
    this.#next = event.seq + 1;
    if (event.sender !== null) this.#noteReturn(event.sender, event.tag.split('/')[2] ?? '');
    else if (!isNewJob) this.#orphans.note(event);
    if (!job) return undefined;
    const { jid, minions } = job;
    const waiting = waitingJob(job, event);
    for (const minion of minions) {
      const backlog = this.#backlogs.get(minion) ?? {
        jobs: new Map<string, Waiting>(),
        quietSince: performance.now(),
        resendAfterMs: RESEND_MS.first,
      };
      backlog.jobs.set(jid, waiting);
      this.#backlogs.set(minion, backlog);
    }
    return { minions, waiting };
  }

  #noteReturn(minion: string, jid: string): void {
    const backlog = this.#backlogs.get(minion);
    if (!backlog) return;
    // Only a return of the oldest job counts as progress, so that a lost job is not hidden by those after it.
    if (backlog.jobs.keys().next().value === jid) backlog.quietSince = performance.now();
    backlog.jobs.delete(jid);
    if (backlog.jobs.size === 0) this.#backlogs.delete(minion);
  }

  /** Sweeps the backlogs, looks for runner jobs that have died, and saves the checkpoint when it has changed. */
  async #upkeep(): Promise<void> {
    const { bucket, log, signal } = this.#parts;
    let saved = '';
    let failures = 0;
    for (let round = 1; ; round++) {
      await pause(SWEEP_MS, signal);
      if (signal.aborted) return;
      const oldest = this.#sweep();
      const from = [...this.#investigated].reduce((least, seq) => Math.min(least, seq), oldest);
      const checkpoint = dict({ from, open: this.#orphans.open });
      const checksOrphans = round % 2 === 0;
      const hasChanged = toWire(checkpoint) !== saved;
      if (!checksOrphans && !hasChanged) continue;
      try {
        if (checksOrphans) await this.#orphans.check();
        if (hasChanged && !signal.aborted) await bucket.put(ROW, checkpoint);
        failures = 0;
        saved = toWire(checkpoint);
      } catch (error) {
        failures++;
        if (failures === 3) log.warning(`The dispatcher's upkeep keeps failing (${messageOf(error)}). Trying on.`);
      }
    }
  }

  /**
   * Drops expired jobs, and sends quiet minions theirs again. Gives the sequence number of the oldest that still waits.
   */
  #sweep(): number {
    const overdue = new Map<string, Overdue>();
    let oldest = this.#next;
    for (const [minion, backlog] of this.#backlogs) {
      let waitingBytes = 0;
      for (const [jid, waiting] of backlog.jobs) {
        const { seq, origin, bytes } = waiting;
        if (!hasExpired(waiting)) {
          oldest = Math.min(oldest, seq);
          waitingBytes += bytes;
          continue;
        }
        backlog.jobs.delete(jid);
        if (!origin) continue;
        const job = overdue.get(jid) ?? { ...origin, minions: [] };
        job.minions.push(minion);
        overdue.set(jid, job);
      }
      if (backlog.jobs.size === 0) this.#backlogs.delete(minion);
      // On a slow link the last sending may still be on its way, and another would only lengthen the queue.
      if (performance.now() - backlog.quietSince < backlog.resendAfterMs + waitingBytes / SLOWEST_BYTES_PER_MS)
        continue;
      backlog.quietSince = performance.now();
      backlog.resendAfterMs = Math.min(backlog.resendAfterMs * 2, RESEND_MS.most);
      this.resend(minion);
    }
    for (const job of overdue.values()) {
      this.#investigated.add(job.seq);
      const accounting = supervise(`Accounting for job ${job.jid}`, () => this.#parts.investigate(job), this.#parts);
      void accounting.then(() => this.#investigated.delete(job.seq));
    }
    return oldest;
  }
}

/** Makes what the dispatcher keeps of a job, out of the job and its `new` event. */
function waitingJob(job: Job, event: Envelope): Waiting {
  const { jid, tgt, tgt_type, fun, arg, user, delimiter, own_pillar, expires } = job;
  const { seq, tag, cause } = event;
  const { id, depth } = causedBy(event);
  const request = { tgt, tgt_type, fun, arg, user, delimiter, own_pillar };
  const dispatched: DispatchedJob = { jid, ...request, expires, seq, event: id, depth, isReaction: depth > 0 };
  const reaction = REACTION.convert(job.reaction);
  const since = CAUSE_TIME.convert(job.reaction)?.since ?? event.time / 1000;
  return {
    seq,
    expires,
    deadline: performance.now() + expires * 1000 - Date.now(),
    bytes: JOB_OVERHEAD_BYTES + toWire(arg).length,
    delivery: dict({ ...dispatched, since }),
    origin: reaction && { jid, seq, reaction, event: { id, tag, cause } },
  };
}
