// Follows the log, sends each new job to its minions, and keeps it for those that have not answered until it expires.
import { causedBy, type Envelope } from '../../bus/events/event.ts';
import type { MasterLink } from '../../bus/rpc/master-link.ts';
import { retryWhileUnreachable } from '../../bus/connection/retry.ts';
import { SLOWEST_BYTES_PER_MS } from '../../bus/connection/progress.ts';
import type { KeyValueStore } from '../../bus/kv/store.ts';
import { pause } from '../../data/time/clock.ts';
import { messageOf } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { str } from '../../data/values/repr.ts';
import { supervise } from '../../data/time/supervise.ts';
import { count, listOf, number, record, text } from '../../data/schema/types.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { toWire } from '../../data/json/wire.ts';
import { JOB, type DispatchedJob } from '../job.ts';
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
  /** Keeps the place in the log from which all that still waits can be read back. */
  readonly bucket: KeyValueStore;
  readonly log: Log;
  readonly signal: AbortSignal;
  readonly send: (minion: string, order: Dict) => void;
  /** Resolves when the job has been accounted for. */
  readonly chase: (job: Overdue) => Promise<void>;
}

interface Waiting {
  readonly seq: number;
  readonly origin: Omit<Overdue, 'minions'> | undefined;
  readonly order: Dict;
  readonly expires: number;
  /** The same moment as `performance.now()` counts, so that a clock that is set back does not prolong the job. */
  readonly deadline: number;
  /** About what it takes to send. */
  readonly bytes: number;
}

interface Backlog {
  /** By jid, in the order of the log. */
  readonly jobs: Map<string, Waiting>;
  /** When the minion was last sent all of them, or last answered, as `performance.now()` counts. */
  quietSince: number;
  patienceMs: number;
}

const TAGS = ['salt/job/*/new', 'salt/job/*/ret/*', ...MASTER_JOB_TAGS];
const ROW = 'dispatcher';
const A_JOB = record(JOB);
const PLACE = record({ from: count, open: listOf(text) });
const REACTION = record({ rule: text, sls: text, id: text });
const CAUSE_TIME = record({ since: number });
/** About what a job takes to send without its arguments. */
const JOB_OVERHEAD_BYTES = 400;
const SWEEP_MS = 1000;
/** Between the servers of a cluster a job can be lost while both ends stay connected, so a quiet minion gets it again. */
const RESEND_MS = { first: 3000, most: 30_000 };

const hasExpired = ({ expires, deadline }: Waiting): boolean =>
  Date.now() > expires * 1000 || performance.now() > deadline;

export class Dispatcher {
  readonly #parts: DispatcherParts;
  readonly #backlogs = new Map<string, Backlog>();
  readonly #chased = new Set<number>();
  #orphans: Orphans;
  #next = 1;

  constructor(parts: DispatcherParts) {
    this.#parts = parts;
    this.#orphans = new Orphans(parts.master, []);
  }

  /** Resolves once it has caught up with the log, and works until the signal is aborted. */
  async start(): Promise<void> {
    const { master, bucket, log, signal } = this.#parts;
    const place = PLACE.convert((await bucket.get(ROW)).value ?? null);
    this.#orphans = new Orphans(master, place?.open ?? []);
    this.#next = Math.min(place?.from ?? 1, (await master.events.extent()).next);
    // A replica that lags ends this reading early, so following goes on from what was read, not from the log's end.
    for await (const event of master.events.read({ from: { seq: this.#next }, tags: TAGS, signal }))
      await this.#note(event);
    for (const minion of this.#backlogs.keys()) this.resend(minion);
    void supervise('The dispatcher', () => this.#follow(), { log, signal });
    void supervise("The dispatcher's upkeep", () => this.#tend(), { log, signal });
  }

  /** Sends a minion all that waits for it. It knows which jobs it has already had. */
  resend(minion: string): void {
    for (const waiting of this.#backlogs.get(minion)?.jobs.values() ?? []) this.#send(minion, waiting);
  }

  #send(minion: string, waiting: Waiting): void {
    const { order } = waiting;
    if (this.#parts.signal.aborted || hasExpired(waiting)) return;
    try {
      this.#parts.send(minion, order.set('sent', Date.now() / 1000));
    } catch (error) {
      this.#parts.log.error(`Job ${str(order.get('jid') ?? null)} could not be sent to ${minion}: ${messageOf(error)}`);
    }
  }

  async #follow(): Promise<void> {
    const { master, signal } = this.#parts;
    for await (const event of master.events.follow({ from: { seq: this.#next }, tags: TAGS, signal })) {
      const added = await this.#note(event);
      if (added) for (const minion of added.minions) this.#send(minion, added.waiting);
    }
  }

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
    const { jid, tgt, tgt_type, fun, arg, user, delimiter, expires, minions } = job;
    const { seq, tag, cause } = event;
    const { id, depth } = causedBy(event);
    const order: DispatchedJob = {
      jid,
      tgt,
      tgt_type,
      fun,
      arg,
      user,
      delimiter,
      expires,
      seq,
      event: id,
      depth,
      isReaction: depth > 0,
    };
    const reaction = REACTION.convert(job.reaction);
    const since = CAUSE_TIME.convert(job.reaction)?.since ?? event.time / 1000;
    const waiting = {
      seq,
      expires,
      deadline: performance.now() + expires * 1000 - Date.now(),
      bytes: JOB_OVERHEAD_BYTES + toWire(arg).length,
      order: dict({ ...order, since }),
      origin: reaction && { jid, seq, reaction, event: { id, tag, cause } },
    };
    for (const minion of minions) {
      const backlog = this.#backlogs.get(minion) ?? {
        jobs: new Map<string, Waiting>(),
        quietSince: performance.now(),
        patienceMs: RESEND_MS.first,
      };
      backlog.jobs.set(jid, waiting);
      this.#backlogs.set(minion, backlog);
    }
    return { minions, waiting };
  }

  #noteReturn(minion: string, jid: string): void {
    const backlog = this.#backlogs.get(minion);
    if (!backlog) return;
    // Only progress at the head counts: a lost job must not be hidden by those after it.
    if (backlog.jobs.keys().next().value === jid) backlog.quietSince = performance.now();
    backlog.jobs.delete(jid);
    if (backlog.jobs.size === 0) this.#backlogs.delete(minion);
  }

  async #tend(): Promise<void> {
    const { bucket, log, signal } = this.#parts;
    let saved = '';
    let failures = 0;
    for (let round = 1; ; round++) {
      await pause(SWEEP_MS, signal);
      if (signal.aborted) return;
      const oldest = this.#sweep();
      const from = [...this.#chased].reduce((least, seq) => Math.min(least, seq), oldest);
      const place = dict({ from, open: this.#orphans.open });
      try {
        if (round % 2 === 0) await this.#orphans.check();
        if (toWire(place) !== saved && !signal.aborted) await bucket.put(ROW, place);
        if (toWire(place) !== saved || round % 2 === 0) failures = 0;
        saved = toWire(place);
      } catch (error) {
        failures++;
        if (failures === 3) log.warning(`The dispatcher's upkeep keeps failing (${messageOf(error)}). Trying on.`);
      }
    }
  }

  /** Gives the place of the oldest job that still waits. */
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
      if (performance.now() - backlog.quietSince < backlog.patienceMs + waitingBytes / SLOWEST_BYTES_PER_MS) continue;
      backlog.quietSince = performance.now();
      backlog.patienceMs = Math.min(backlog.patienceMs * 2, RESEND_MS.most);
      this.resend(minion);
    }
    for (const job of overdue.values()) {
      this.#chased.add(job.seq);
      const accounting = supervise(`Accounting for job ${job.jid}`, () => this.#parts.chase(job), this.#parts);
      void accounting.then(() => this.#chased.delete(job.seq));
    }
    return oldest;
  }
}
