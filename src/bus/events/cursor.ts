// A durable reader of the event log. After a crash, every event that it had not settled is delivered again, in order.
import { AckPolicy, type ConsumerConfig, nanos } from 'nats';
import { UnreachableError } from '../../data/errors/errors.ts';
import type { Connection } from '../connection/connection.ts';
import { EVENT_STREAM } from '../streams.ts';
import { envelopeOf } from './event-log.ts';
import type { Envelope } from './event.ts';
import { tail } from './tail.ts';
import type { Log } from '../../data/log.ts';
import { repr } from '../../data/values/repr.ts';
import { parseSubject } from '../subjects.ts';

const ACK_DELAY_MS = 20;
const NAMES_TIMEOUT_MS = 5000;
const ONE_YEAR_MS = 365 * 86_400_000;
const WARN_EVERY_MS = 60_000;

interface Page {
  readonly total: number;
  readonly consumers: string[] | null;
  readonly error?: { readonly description: string };
}

/**
 * The server redelivers unacknowledged messages only after a wait, and behind newer ones. So each start makes a new
 * consumer, `<name>-<generation>`, which begins where the last one's acknowledgements end. Older consumers are deleted.
 */
export class Cursor {
  readonly #connection: Connection;
  readonly #name: string;
  readonly #log: Log | undefined;
  /** For each minion, this is when the log last said that one of its events was ignored. */
  readonly #warnedAt = new Map<string, number>();
  /** The events that were delivered and are not yet acknowledged, by sequence number and in order. */
  readonly #open = new Map<number, { reply: string; settled: boolean }>();
  #timer: NodeJS.Timeout | undefined;
  #next = 1;

  private constructor(connection: Connection, name: string, log: Log | undefined) {
    this.#connection = connection;
    this.#name = name;
    this.#log = log;
  }

  /** Events with a sequence number below `settledBefore` are known to be settled, whatever the server remembers. */
  static async open(connection: Connection, name: string, settledBefore = 1, log?: Log): Promise<Cursor> {
    const cursor = new Cursor(connection, name, log);
    cursor.#next = settledBefore;
    const last = (await cursor.#generations()).at(-1);
    if (last === undefined) return cursor;
    const { ack_floor, config, cluster } = await connection.manager.consumers.info(EVENT_STREAM, last);
    // A server that is still starting answers with blank figures.
    if (connection.nats.info?.cluster && !cluster?.leader)
      throw new UnreachableError(`The cluster has not yet chosen a leader for the consumer ${last}.`);
    cursor.#next = Math.max(ack_floor.stream_seq + 1, config.opt_start_seq ?? 1, settledBefore);
    return cursor;
  }

  /** The sequence number of the first event that has not been delivered. */
  get next(): number {
    return this.#next;
  }

  /** The sequence number of the first event that is not acknowledged. */
  get oldestOpen(): number {
    const [oldest = this.#next] = this.#open.keys();
    return oldest;
  }

  /** `onGap` is told of events that the log dropped, for their age or its size, before they were handed out. */
  async *events(signal: AbortSignal, onGap: (count: number) => Promise<void>): AsyncGenerator<Envelope> {
    const reading = { stream: EVENT_STREAM, from: { seq: this.#next }, signal, durable: () => this.#nextGeneration() };
    for await (const message of tail(this.#connection, reading)) {
      const held = this.#open.get(message.seq);
      if (held) held.reply = message.reply;
      if (message.seq < this.#next) continue;
      if (message.seq > this.#next) await onGap(message.seq - this.#next);
      this.#next = message.seq + 1;
      this.#open.set(message.seq, { reply: message.reply, settled: false });
      const envelope = envelopeOf(this.#connection, message);
      if (envelope) yield envelope;
      else this.#passOver(message);
    }
  }

  /** Says that the event at `seq` needs no more work. Events may be settled in any order. */
  settle(seq: number): void {
    const held = this.#open.get(seq);
    if (held) held.settled = true;
    this.#timer ??= setTimeout(() => this.flush(), ACK_DELAY_MS);
  }

  /** Acknowledges everything before the first event that is not settled. */
  flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    let last: string | undefined;
    for (const [seq, { reply, settled }] of this.#open) {
      if (!settled) break;
      last = reply;
      this.#open.delete(seq);
    }
    if (last && !this.#connection.isClosed) this.#connection.nats.publish(last, '+ACK');
  }

  #passOver({ seq, subject }: { seq: number; subject: string }): void {
    this.settle(seq);
    const { tag = '', sender = null } = parseSubject(subject) ?? {};
    if (sender === null || !this.#connection.isClosedTag(tag)) return;
    const now = performance.now();
    if (now - (this.#warnedAt.get(sender) ?? -Infinity) < WARN_EVERY_MS) return;
    this.#warnedAt.set(sender, now);
    this.#log?.warning(`The event ${repr(tag)} of ${sender} is ignored: no glob in minion_event_tags fits its tag.`);
  }

  async #nextGeneration(): Promise<Partial<ConsumerConfig>> {
    const all = await this.#generations();
    // The newest consumer is kept until its successor exists, because it alone knows how far the reader has come.
    for (const name of all.slice(0, -1)) await this.#connection.manager.consumers.delete(EVENT_STREAM, name);
    return {
      durable_name: `${this.#name}-${generationOf(all.at(-1)) + 1}`,
      opt_start_seq: this.oldestOpen,
      ack_policy: AckPolicy.All,
      ack_wait: nanos(ONE_YEAR_MS),
      max_ack_pending: -1,
    };
  }

  /** Lists this reader's consumers by name. The server's fuller list leaves out a consumer that is between leaders. */
  async #generations(): Promise<string[]> {
    const subject = `$JS.API.CONSUMER.NAMES.${EVENT_STREAM}`;
    const names: string[] = [];
    for (let total = 1; names.length < total;) {
      const request = JSON.stringify({ offset: names.length });
      const page = (await this.#connection.nats.request(subject, request, { timeout: NAMES_TIMEOUT_MS })).json<Page>();
      if (page.error) throw new UnreachableError(`The log's consumers cannot be listed: ${page.error.description}.`);
      names.push(...(page.consumers ?? []));
      total = page.total;
    }
    return names.filter((name) => name.startsWith(`${this.#name}-`)).sort((a, b) => generationOf(a) - generationOf(b));
  }
}

const generationOf = (name: string | undefined): number => Number(name?.split('-').at(-1) ?? 0);
