// Follows the log, sends each new job to its minions, and keeps it for those that have not answered until it expires.
import { causedBy, type Envelope } from '../bus/event.ts';
import type { EventLog } from '../bus/event-log.ts';
import { persist } from '../bus/persist.ts';
import type { Log } from '../data/log.ts';
import { record, text } from '../data/types.ts';
import { type Dict, dict } from '../data/value.ts';
import { JOB, type Order } from './job.ts';

const TAGS = ['salt/job/*/new', 'salt/job/*/ret/*'];
const SWEEP_MS = 1000;

/** A reaction's job that has expired, with the minions that have not returned it. */
export interface Overdue {
  readonly jid: string;
  readonly seq: number;
  readonly minions: string[];
  /** The job's own event. */
  readonly event: Pick<Envelope, 'id' | 'tag' | 'cause'>;
  readonly reaction: { readonly rule: string; readonly sls: string; readonly id: string };
}

const REACTION = record({ rule: text, sls: text, id: text });

interface Waiting {
  readonly origin: Omit<Overdue, 'minions'> | undefined;
  readonly order: Dict;
  readonly expires: number;
}

export class Dispatcher {
  onOverdue: ((job: Overdue) => void) | undefined;
  readonly #events: EventLog;
  readonly #send: (minion: string, order: Dict) => void;
  readonly #log: Log;
  /** By minion, then by jid, in the order of the log. */
  readonly #waiting = new Map<string, Map<string, Waiting>>();

  constructor(events: EventLog, send: (minion: string, order: Dict) => void, log: Log) {
    this.#events = events;
    this.#send = send;
    this.#log = log;
  }

  /**
   * Keeps nothing of its own: what still waits is read back from the last `lookBackSeconds` of the log.
   * Resolves once it has caught up, and works until `signal` is aborted.
   */
  async start(lookBackSeconds: number, signal: AbortSignal): Promise<void> {
    let { next } = await this.#events.extent();
    const from = { time: Date.now() - lookBackSeconds * 1000 };
    for await (const event of this.#events.read({ from, tags: TAGS, signal })) {
      await this.#note(event, signal);
      next = Math.max(next, event.seq + 1);
    }
    for (const minion of this.#waiting.keys()) this.resend(minion);
    void this.#follow(next, signal);
    const sweeper = setInterval(() => this.#sweep(), SWEEP_MS);
    signal.addEventListener('abort', () => clearInterval(sweeper));
  }

  /** Sends a minion all that waits for it. It knows which jobs it has already had. */
  resend(minion: string): void {
    for (const { order } of this.#waiting.get(minion)?.values() ?? []) this.#send(minion, order);
  }

  async #follow(seq: number, signal: AbortSignal): Promise<void> {
    for await (const event of this.#events.follow({ from: { seq }, tags: TAGS, signal })) {
      const added = await this.#note(event, signal);
      if (added && !signal.aborted) for (const minion of added.minions) this.#send(minion, added.order);
    }
  }

  async #note(event: Envelope, signal: AbortSignal): Promise<{ minions: string[]; order: Dict } | undefined> {
    if (event.sender !== null) return void this.#waiting.get(event.sender)?.delete(event.tag.split('/')[2] ?? '');
    const job = record(JOB).convert((await persist('Reading a job', () => event.open(), this.#log, signal)) ?? null);
    if (!job || job.expires * 1000 < Date.now()) return undefined;
    const { jid, tgt, tgt_type, fun, arg, user, delimiter, expires, minions } = job;
    const { id, depth } = causedBy(event);
    const fields: Order = {
      jid,
      tgt,
      tgt_type,
      fun,
      arg,
      user,
      delimiter,
      expires,
      seq: event.seq,
      event: id,
      depth,
      isReaction: depth > 0,
    };
    const reaction = REACTION.convert(job.reaction);
    const origin = reaction && { jid, seq: event.seq, reaction, event: { id, tag: event.tag, cause: event.cause } };
    const waiting = { order: dict(fields), expires, origin };
    for (const minion of minions)
      this.#waiting.set(minion, (this.#waiting.get(minion) ?? new Map<string, Waiting>()).set(jid, waiting));
    return { minions, order: waiting.order };
  }

  #sweep(): void {
    const now = Date.now() / 1000;
    const overdue = new Map<string, Overdue>();
    for (const [minion, jobs] of this.#waiting) {
      for (const [jid, { expires, origin }] of jobs) {
        if (expires >= now) continue;
        jobs.delete(jid);
        if (origin && !overdue.get(jid)?.minions.push(minion)) overdue.set(jid, { ...origin, minions: [minion] });
      }
      if (jobs.size === 0) this.#waiting.delete(minion);
    }
    for (const job of overdue.values()) this.onOverdue?.(job);
  }
}
