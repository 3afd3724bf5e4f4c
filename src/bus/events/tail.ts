// Reads a stream in order and without gaps, through lost connections and restarts of the server.
import { AckPolicy, type ConsumerConfig, DeliverPolicy, nanos } from 'nats';
import { pause } from '../../data/time/clock.ts';
import { messageOf } from '../../data/errors/errors.ts';
import { apiErrorOf } from '../connection/api-error.ts';
import type { Connection } from '../connection/connection.ts';
import { UnreachableError } from '../connection/failures.ts';
import { type Delivery, Pull } from './pull.ts';

export type Start = { readonly seq: number } | { readonly time: number };

export interface TailOptions {
  readonly stream: string;
  readonly from: Start;
  readonly filters?: readonly string[];
  readonly signal?: AbortSignal;
  /** Ends when it has caught up, instead of waiting for more. */
  readonly finite?: boolean;
  readonly headersOnly?: boolean;
  /** The settings of a consumer that outlives this reader. By default the server drops it soon after. */
  readonly durable?: () => Promise<Partial<ConsumerConfig>>;
}

const THROWAWAY = { ack_policy: AckPolicy.None, mem_storage: true, num_replicas: 1, inactive_threshold: nanos(30_000) };
const RETRY_MS = 200;
/** A finite reading has someone waiting for it, so it gives up. */
const FINITE_ATTEMPTS = 5;
/** How often in a row the server may refuse a reading. Most refusals pass, as when a cluster has chosen its leaders. */
const REFUSALS = { atLimit: 5, other: 150 };
const TOO_MANY_CONSUMERS = 10026;

/** It waits for a server that is away, unless it is finite. It throws if the server keeps refusing it. */
export async function* tail(connection: Connection, reading: TailOptions): AsyncGenerator<Delivery> {
  let { from } = reading;
  let refusals = 0;
  for (let failures = 0; !reading.signal?.aborted && !connection.isClosed;) {
    try {
      for await (const batch of readOnce(connection, reading, from)) {
        if (batch === 'caught up') return;
        failures = 0;
        refusals = 0;
        for (const message of batch) {
          from = { seq: message.seq + 1 };
          yield message;
          if (reading.signal?.aborted || (reading.finite && message.pending === 0)) return;
        }
      }
    } catch (error) {
      const refusal = apiErrorOf(error);
      failures++;
      refusals = refusal ? refusals + 1 : 0;
      const patience = refusal?.err_code === TOO_MANY_CONSUMERS ? REFUSALS.atLimit : REFUSALS.other;
      if (refusals >= patience || (reading.finite && failures >= FINITE_ATTEMPTS)) throw unreadable(reading, error);
      await pause(RETRY_MS, reading.signal);
      // A reader whose time runs out while it is refused must not conclude that there was nothing to read.
      if (refusal && reading.signal?.aborted) throw unreadable(reading, error);
    }
  }
}

function unreadable({ stream }: TailOptions, cause: unknown): UnreachableError {
  const refusal = apiErrorOf(cause);
  const message = refusal
    ? `nats-server refuses a reader of the stream ${stream}: ${refusal.description}.`
    : `The stream ${stream} cannot be read (${messageOf(cause)}). Is the master running?`;
  return new UnreachableError(message, { cause });
}

/** Reads through one consumer, and ends at the first sign that it may have missed something. */
async function* readOnce(
  connection: Connection,
  reading: TailOptions,
  from: Start,
): AsyncGenerator<Delivery[] | 'caught up', void, void> {
  const { stream, filters = [], signal } = reading;
  const info = await connection.manager.consumers.add(stream, {
    ...('seq' in from
      ? { deliver_policy: DeliverPolicy.StartSequence, opt_start_seq: from.seq }
      : { deliver_policy: DeliverPolicy.StartTime, opt_start_time: new Date(from.time).toISOString() }),
    ...(filters.length > 1 ? { filter_subjects: [...filters] } : { filter_subject: filters[0] }),
    headers_only: reading.headersOnly,
    ...(reading.durable ? await reading.durable() : THROWAWAY),
  });
  let release = (): void => undefined;
  try {
    if (reading.finite && info.num_pending === 0) return yield 'caught up';
    // What was pending may be erased meanwhile, so a finite reading that gets nothing starts anew, and counts again.
    const pull = new Pull(connection, stream, info.name, { endsWhenIdle: reading.finite === true });
    const forget = connection.onReconnect(pull.stop);
    signal?.addEventListener('abort', pull.stop);
    release = () => {
      forget();
      signal?.removeEventListener('abort', pull.stop);
      pull.stop();
    };
    for (let batch; !signal?.aborted && (batch = await pull.take()).length > 0;) yield batch;
  } finally {
    release();
    // Not awaited, and without a reply: a reader that is done should not wait for a server that is gone.
    if (!reading.durable && !connection.isClosed)
      connection.nats.publish(`$JS.API.CONSUMER.DELETE.${stream}.${info.name}`, '', { reply: '_INBOX.unheard' });
  }
}
