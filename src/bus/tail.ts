// Reads a stream in order and without gaps, through lost connections and restarts of the server.
import { AckPolicy, type ConsumerConfig, ConsumerEvents, DeliverPolicy, type JsMsg, nanos } from 'nats';
import { pause } from '../data/clock.ts';
import type { Connection } from './connection.ts';
import { UnreachableError } from './failures.ts';

export type Start = { readonly seq: number } | { readonly time: number };

export interface Reading {
  readonly stream: string;
  readonly from: Start;
  readonly filters?: readonly string[];
  readonly signal?: AbortSignal;
  /** Ends when it has caught up, instead of waiting for more. */
  readonly finite?: boolean;
  /** The settings of a consumer that outlives this reader. By default the server drops it soon after. */
  readonly durable?: () => Promise<Partial<ConsumerConfig>>;
}

const THROWAWAY = { ack_policy: AckPolicy.None, mem_storage: true, num_replicas: 1, inactive_threshold: nanos(30_000) };
const RETRY_MS = 200;
/** A finite reading has someone waiting for it, so it gives up. */
const FINITE_ATTEMPTS = 5;

export async function* tail(connection: Connection, reading: Reading): AsyncGenerator<JsMsg> {
  let { from } = reading;
  for (let failures = 0; !reading.signal?.aborted && !connection.isClosed;) {
    try {
      for await (const message of readOnce(connection, reading, from)) {
        if (message === 'caught up') return;
        from = { seq: message.seq + 1 };
        failures = 0;
        yield message;
      }
    } catch (error) {
      if (reading.finite && ++failures >= FINITE_ATTEMPTS)
        throw new UnreachableError(`The stream ${reading.stream} cannot be read. Is the master running?`, {
          cause: error,
        });
      await pause(RETRY_MS, reading.signal);
    }
  }
}

/** Reads through one consumer, and ends at the first sign that it may have missed something. */
async function* readOnce(
  connection: Connection,
  reading: Reading,
  from: Start,
): AsyncGenerator<JsMsg | 'caught up', void, void> {
  const { stream, filters = [], signal } = reading;
  const info = await connection.manager.consumers.add(stream, {
    ...('seq' in from
      ? { deliver_policy: DeliverPolicy.StartSequence, opt_start_seq: from.seq }
      : { deliver_policy: DeliverPolicy.StartTime, opt_start_time: new Date(from.time).toISOString() }),
    ...(filters.length > 1 ? { filter_subjects: [...filters] } : { filter_subject: filters[0] }),
    ...(reading.durable ? await reading.durable() : THROWAWAY),
  });
  let release = (): void => undefined;
  try {
    if (reading.finite && info.num_pending === 0) return yield 'caught up';
    const consumer = connection.stream.consumers.getPullConsumerFor(info);
    const messages = await consumer.consume({
      max_messages: 200,
      idle_heartbeat: 2000,
      abort_on_missing_resource: true,
    });
    const stop = (): void => messages.stop();
    const forget = connection.onReconnect(stop);
    signal?.addEventListener('abort', stop);
    release = () => {
      forget();
      signal?.removeEventListener('abort', stop);
      stop();
    };
    void messages.status().then(async (statuses) => {
      for await (const { type } of statuses) if (type === ConsumerEvents.HeartbeatsMissed) stop();
    });
    if (signal?.aborted) return;
    let delivered = 0;
    for await (const message of messages) {
      if (signal?.aborted || message.info.deliverySequence !== ++delivered) return;
      yield message;
      if (reading.finite && message.info.pending === 0) return yield 'caught up';
    }
  } finally {
    release();
    // Not awaited, and without a reply: a reader that is done should not wait for a server that is gone.
    if (!reading.durable && !connection.isClosed)
      connection.nats.publish(`$JS.API.CONSUMER.DELETE.${stream}.${info.name}`, '', { reply: '_INBOX.unheard' });
  }
}
