// A durable reader of the log: what it has not settled comes again after a crash, in order.
import { AckPolicy, type ConsumerConfig, type ConsumerInfo, type JsMsg, nanos } from 'nats';
import type { Connection } from './connection.ts';
import type { Envelope } from './event.ts';
import { envelopeOf } from './event-log.ts';
import { EVENT_STREAM } from './streams.ts';
import { tail } from './tail.ts';

const ACK_DELAY_MS = 20;
const ONE_YEAR_MS = 365 * 86_400_000;

/**
 * The server hands unacknowledged messages out again only after a wait, and behind newer ones. So each start makes a new
 * consumer, `<name>-<generation>`, at the place where the last one's acknowledgements end, and older ones go.
 */
export class Cursor {
  readonly #connection: Connection;
  readonly #name: string;
  /** What was handed out and is not yet acknowledged, in the log's order. */
  readonly #open = new Map<number, { message: JsMsg; settled: boolean }>();
  #timer: NodeJS.Timeout | undefined;
  #next = 1;

  private constructor(connection: Connection, name: string) {
    this.#connection = connection;
    this.#name = name;
  }

  static async open(connection: Connection, name: string): Promise<Cursor> {
    const cursor = new Cursor(connection, name);
    const last = (await cursor.#generations()).at(-1);
    if (last) cursor.#next = Math.max(last.ack_floor.stream_seq + 1, last.config.opt_start_seq ?? 1);
    return cursor;
  }

  /** The place of the first event that has not been handed out. */
  get next(): number {
    return this.#next;
  }

  /** `onGap` is told of events that the log dropped, for their age or its size, before they were handed out. */
  async *events(signal: AbortSignal, onGap: (count: number) => Promise<void>): AsyncGenerator<Envelope> {
    const reading = { stream: EVENT_STREAM, from: { seq: this.#next }, signal, durable: () => this.#nextGeneration() };
    for await (const message of tail(this.#connection, reading)) {
      const held = this.#open.get(message.seq);
      if (held) held.message = message;
      if (message.seq < this.#next) continue;
      if (message.seq > this.#next) await onGap(message.seq - this.#next);
      this.#next = message.seq + 1;
      this.#open.set(message.seq, { message, settled: false });
      const envelope = envelopeOf(this.#connection, message);
      if (envelope) yield envelope;
      else this.settle(message.seq);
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
    let last: JsMsg | undefined;
    for (const [seq, { message, settled }] of this.#open) {
      if (!settled) break;
      last = message;
      this.#open.delete(seq);
    }
    if (!this.#connection.isClosed) last?.ack();
  }

  async #nextGeneration(): Promise<Partial<ConsumerConfig>> {
    const all = await this.#generations();
    // The newest stays until its successor exists: it holds the place.
    for (const { name } of all.slice(0, -1)) await this.#connection.manager.consumers.delete(EVENT_STREAM, name);
    const [oldestOpen = this.#next] = this.#open.keys();
    return {
      durable_name: `${this.#name}-${generationOf(all.at(-1)) + 1}`,
      opt_start_seq: oldestOpen,
      ack_policy: AckPolicy.All,
      ack_wait: nanos(ONE_YEAR_MS),
      max_ack_pending: -1,
    };
  }

  async #generations(): Promise<ConsumerInfo[]> {
    const all: ConsumerInfo[] = [];
    for await (const info of this.#connection.manager.consumers.list(EVENT_STREAM))
      if (info.name.startsWith(`${this.#name}-`)) all.push(info);
    return all.sort((a, b) => generationOf(a) - generationOf(b));
  }
}

const generationOf = (info: ConsumerInfo | undefined): number => Number(info?.name.split('-').at(-1) ?? 0);
