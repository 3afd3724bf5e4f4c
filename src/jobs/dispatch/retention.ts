// Erases jobs and their returns from the log once they are older than `keep_jobs_seconds`.
import type { Eraser } from '../../bus/events/erase.ts';
import type { EventLog } from '../../bus/events/event-log.ts';
import type { Envelope } from '../../bus/events/event.ts';
import type { KeyValueStore } from '../../bus/kv/store.ts';
import type { MasterLink } from '../../bus/rpc/master-link.ts';
import type { MasterConfig } from '../../config/master.ts';
import { checkFormat } from '../../data/schema/format-version.ts';
import { record } from '../../data/schema/types.ts';
import { pause } from '../../data/time/clock.ts';
import { dict } from '../../data/values/value.ts';
import { JOB } from '../job.ts';
import { inquire, type Unanswered } from './unanswered.ts';

export interface RetentionParts {
  readonly config: Pick<MasterConfig, 'keep_jobs_seconds' | 'user' | 'gather_job_timeout'>;
  readonly master: MasterLink;
  readonly signal: AbortSignal;
  readonly eraser: Eraser;
  /** This keeps the sequence number before which jobs may have been erased. */
  readonly bucket: KeyValueStore;
  /**
   * Gives the sequence number before which the reactor has settled every event. A job's `new` event is what keeps a
   * repeated reaction from running twice, and it comes after its cause, so nothing from this number on is erased.
   */
  readonly settledBefore: () => number;
  /** Tells whether the master still looks for the job's returns. */
  readonly isInvestigated: (jid: string) => boolean;
}

/** The events of one job that are old enough to go. */
interface OldJob {
  readonly events: Envelope[];
  /** A job that was still running is left alone until this time, as `performance.now()` counts. */
  nextLook: number;
}

const TAGS = ['salt/job/>', 'salt/run/>', 'salt/wheel/>', 'salt/state_result/>'];
const JID = /^salt\/\w+\/(\d{20})\//;
const A_JOB = record(JOB);
const ROW = 'retention';
const FORMAT = 1;
const SWEEP_MS = { least: 1000, most: 60_000 };
const LONGEST_LOOK_AGAIN_MS = 600_000;
const EVENTS_PER_SWEEP = 20_000;
/** The dispatcher takes a moment to hand an expired job over for investigation. */
const HANDOVER_MS = 3000;
/** Minions are never asked whether these still run, because each such probe would be one more job to ask about. */
const PROBES: readonly unknown[] = ['saltutil.running', 'saltutil.find_job'];

/**
 * Gives the sequence number before which jobs may have been erased. The reactor must not read from before it, even if
 * a server that was killed has lost its last acknowledgements.
 */
export async function erasedBefore(bucket: KeyValueStore, events: EventLog): Promise<number> {
  const { value } = await bucket.get(ROW);
  if (!value) return 1;
  checkFormat("The row 'retention'", value.get('format'), FORMAT);
  const stored = Number(value.get('before'));
  const { next } = await events.extent();
  // In a backup, the event log may be older than the buckets.
  if (stored > next) await bucket.put(ROW, dict({ format: FORMAT, before: next }));
  return Math.min(stored, next);
}

export class Retention {
  readonly #parts: RetentionParts;
  readonly #keepMs: number;
  /** The old jobs, by id. Between sweeps it holds only those that still wait or run. */
  readonly #old = new Map<string, OldJob>();
  #nextEvent = 1;
  #nextChunk = 1;
  #announced = 1;

  constructor(parts: RetentionParts) {
    this.#parts = parts;
    this.#keepMs = parts.config.keep_jobs_seconds * 1000;
  }

  /** Works until the signal is aborted. It may be started again after a failure. */
  async run(): Promise<void> {
    const { signal } = this.#parts;
    if (this.#keepMs === 0) return;
    const intervalMs = Math.min(Math.max(this.#keepMs / 10, SWEEP_MS.least), SWEEP_MS.most);
    await pause(SWEEP_MS.least, signal);
    while (!signal.aborted) {
      const hasMore = await this.#sweep();
      if (!hasMore) await pause(intervalMs, signal);
    }
  }

  /** Erases one batch of old jobs, and tells whether it has left old events for the next sweep. */
  async #sweep(): Promise<boolean> {
    const { master, signal, eraser, bucket } = this.#parts;
    const cutoff = (await master.events.now()) - this.#keepMs;
    const hasMore = await this.#collect(cutoff);
    const ended = await this.#ended();
    if (ended.length > 0 && this.#nextEvent > this.#announced && !signal.aborted) {
      await bucket.put(ROW, dict({ format: FORMAT, before: this.#nextEvent }));
      this.#announced = this.#nextEvent;
    }
    for (const jid of ended) {
      // The `new` event is erased first, because without its returns it would pass for a job that still waits.
      for (const event of this.#old.get(jid)?.events ?? []) if (!signal.aborted) await eraser.eraseEvent(event);
      this.#old.delete(jid);
    }
    this.#nextChunk = await eraser.eraseRequestChunks({ from: this.#nextChunk, before: cutoff }, signal);
    return hasMore;
  }

  async #collect(cutoff: number): Promise<boolean> {
    const { master, signal } = this.#parts;
    const end = this.#parts.settledBefore();
    let count = 0;
    const selection = { from: { seq: this.#nextEvent }, tags: TAGS, signal, withoutData: true };
    for await (const event of master.events.read(selection)) {
      if (event.time > cutoff || event.seq >= end) break;
      if (count === EVENTS_PER_SWEEP) return true;
      count++;
      this.#nextEvent = event.seq + 1;
      const jid = JID.exec(event.tag)?.[1];
      if (jid === undefined) continue;
      const job = this.#old.get(jid) ?? { events: [], nextLook: 0 };
      job.events.push(event);
      job.nextLook = 0;
      this.#old.set(jid, job);
    }
    return false;
  }

  /** Gives the ids of the old jobs that neither wait nor run. */
  async #ended(): Promise<string[]> {
    const { config, master, signal } = this.#parts;
    const ended: string[] = [];
    const unanswered: Unanswered[] = [];
    for (const [jid, job] of this.#old) {
      if (job.nextLook > performance.now() || this.#parts.isInvestigated(jid) || signal.aborted) continue;
      const awaited = await this.#awaited(job);
      if (awaited === 'open') continue;
      if (awaited.length === 0) ended.push(jid);
      else unanswered.push({ jid, minions: awaited });
    }
    const inquiry = { master, signal, user: config.user ?? 'root', seconds: config.gather_job_timeout };
    for (const [jid, { isRunning }] of await inquire(unanswered, inquiry)) {
      const job = this.#old.get(jid);
      if (job && isRunning) job.nextLook = performance.now() + Math.min(this.#keepMs, LONGEST_LOOK_AGAIN_MS);
      else ended.push(jid);
    }
    return ended;
  }

  /** Gives the minions that may still run the job, or 'open' if the log shows that it is not over. */
  async #awaited({ events: old }: OldJob): Promise<string[] | 'open'> {
    const { events } = this.#parts.master;
    const announced = old.find(({ tag, sender }) => sender === null && tag.endsWith('/new'));
    if (!announced) return [];
    // These envelopes were read without their data.
    const stored = await events.last(announced.tag);
    if (!stored) return [];
    if (!announced.tag.startsWith('salt/job/'))
      return (await events.last(announced.tag.replace(/new$/, 'ret'))) ? [] : 'open';
    const job = A_JOB.convert((await stored.open()) ?? null);
    if (!job) return [];
    const returned = new Set(
      old.filter(({ tag }) => tag.startsWith(`salt/job/${job.jid}/ret/`)).map(({ sender }) => sender),
    );
    const awaited = job.minions.filter((id) => !returned.has(id));
    if (awaited.length > 0 && job.expires * 1000 + HANDOVER_MS > Date.now()) return 'open';
    return PROBES.includes(job.fun) ? [] : awaited;
  }
}
