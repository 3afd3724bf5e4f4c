// Reads a stream in order and without gaps, through lost connections and restarts of the server.
import { AckPolicy, type ConsumerConfig, DeliverPolicy, nanos } from 'nats';
import { messageOf, UnreachableError } from '../../data/errors/errors.ts';
import { pause } from '../../data/time/clock.ts';
import type { Connection } from '../connection/connection.ts';
import { apiErrorOf } from '../connection/failures.ts';
import { type Delivery, PullConsumer } from './pull.ts';

export type Start = { readonly seq: number } | { readonly time: number };

export interface TailOptions {
  readonly stream: string;
  readonly from: Start;
  readonly filters?: readonly string[];
  readonly signal?: AbortSignal;
  /** A finite reader ends when it has caught up, instead of waiting for more. */
  readonly finite?: boolean;
  readonly headersOnly?: boolean;
  /**
   * Gives the settings of a consumer that outlives this reader. By default the server drops the consumer soon after.
   */
  readonly durable?: () => Promise<Partial<ConsumerConfig>>;
}

const THROWAWAY = { ack_policy: AckPolicy.None, mem_storage: true, num_replicas: 1, inactive_threshold: nanos(30_000) };
const RETRY_MS = 200;
/** Someone waits for the result of a finite reader, so it gives up after this many failures in a row. */
const FINITE_ATTEMPTS = 5;
/** The server may refuse a reader this often in a row. Most refusals pass, as when a cluster has chosen its leaders. */
const REFUSALS = { atLimit: 5, other: 150 };
const TOO_MANY_CONSUMERS = 10026;

/**
 * Gives a stream's messages. It waits for a server that is away unless it is finite, and throws if the server keeps
 * refusing it. After a failure it goes on behind the last message that it gave, which a plain `retry` could not do.
 */
export async function* tail(connection: Connection, options: TailOptions): AsyncGenerator<Delivery> {
  let { from } = options;
  let refusals = 0;
  let failures = 0;
  while (!options.signal?.aborted && !connection.isClosed) {
    try {
      for await (const batch of readOnce(connection, options, from)) {
        if (batch === 'caught up') return;
        failures = 0;
        refusals = 0;
        for (const message of batch) {
          from = { seq: message.seq + 1 };
          yield message;
          if (options.signal?.aborted || (options.finite && message.pending === 0)) return;
        }
      }
    } catch (error) {
      const refusal = apiErrorOf(error);
      failures++;
      refusals = refusal ? refusals + 1 : 0;
      const maxRefusals = refusal?.err_code === TOO_MANY_CONSUMERS ? REFUSALS.atLimit : REFUSALS.other;
      if (refusals >= maxRefusals || (options.finite && failures >= FINITE_ATTEMPTS)) throw unreadable(options, error);
      await pause(RETRY_MS, options.signal);
      // A reader whose time runs out while it is refused must not conclude that there was nothing to read.
      if (refusal && options.signal?.aborted) throw unreadable(options, error);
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
  options: TailOptions,
  from: Start,
): AsyncGenerator<Delivery[] | 'caught up', void, void> {
  const { stream, filters = [], signal } = options;
  const info = await connection.manager.consumers.add(stream, {
    ...('seq' in from
      ? { deliver_policy: DeliverPolicy.StartSequence, opt_start_seq: from.seq }
      : { deliver_policy: DeliverPolicy.StartTime, opt_start_time: new Date(from.time).toISOString() }),
    ...(filters.length > 1 ? { filter_subjects: [...filters] } : { filter_subject: filters[0] }),
    headers_only: options.headersOnly,
    ...(options.durable ? await options.durable() : THROWAWAY),
  });
  let release = (): void => undefined;
  try {
    if (options.finite && info.num_pending === 0) return yield 'caught up';
    // Pending messages may be erased meanwhile, so a finite reader that gets nothing starts anew and counts them again.
    const pull = new PullConsumer(connection, stream, info.name, { endsWhenIdle: options.finite === true });
    const forget = connection.onReconnect(pull.stop);
    signal?.addEventListener('abort', pull.stop);
    release = () => {
      forget();
      signal?.removeEventListener('abort', pull.stop);
      pull.stop();
    };
    while (!signal?.aborted) {
      const batch = await pull.take();
      if (batch.length === 0) break;
      yield batch;
    }
  } finally {
    release();
    // The deletion is not awaited, because a reader that is done should not wait for a server that is gone.
    if (!options.durable && !connection.isClosed)
      connection.nats.publish(`$JS.API.CONSUMER.DELETE.${stream}.${info.name}`, '', { reply: '_INBOX.unheard' });
  }
}
