// The one log, as the master and its operators see it.
import type { MsgHdrs } from 'nats';
import { MAX_BODY_BYTES } from '../../data/json/wire.ts';
import type { Connection } from '../connection/connection.ts';
import type { Cause, Envelope, Event } from './event.ts';
import { isConflict, isNotFound } from '../connection/failures.ts';
import { isOurs, PIECE_BYTES, readBody } from '../connection/message.ts';
import { send, encodeEvent } from './publish.ts';
import { headersOf, type Stored } from './pull.ts';
import { EVENT_STREAM } from '../streams.ts';
import { filterOf, parseSubject, subjectOf } from '../subjects.ts';
import { type Start, tail } from './tail.ts';

export interface Selection {
  readonly from: Start;
  /** Tags under salt/, in which a whole segment may be `*` or, last, `>`. By default every event is read. */
  readonly tags?: readonly string[];
  readonly signal?: AbortSignal;
  /** Leaves the events' data on the server, for a reader that opens none. */
  readonly withoutData?: boolean;
}

/** The log, for one who only reads it. */
export type History = Pick<EventLog, 'read' | 'follow' | 'last' | 'extent'>;

const ID = /^[\w-]{16,64}$/;

export class EventLog {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Stores an event of the master's, and gives its place in the log. */
  async publish(event: Event): Promise<number> {
    return await send(this.#connection, null, encodeEvent(event, null));
  }

  /** Stores the event unless the log holds another with its tag. Gives its place, or `undefined` if it lost. */
  async publishFirst(event: Event): Promise<number | undefined> {
    try {
      return await send(this.#connection, null, encodeEvent(event, null), true);
    } catch (error) {
      if (!isConflict(error)) throw error;
      const winner = await this.last(event.tag);
      return winner?.id === event.id ? winner.seq : undefined;
    }
  }

  /** The newest event of the master's with exactly this tag. */
  async last(tag: string): Promise<Envelope | undefined> {
    try {
      const query = { last_by_subj: subjectOf(tag, null) };
      const stored = await this.#connection.manager.streams.getMessage(EVENT_STREAM, query);
      const { subject, seq, time, data } = stored;
      return envelopeOf(this.#connection, {
        subject,
        seq,
        data,
        time: time.getTime(),
        headers: headersOf(() => stored.header),
      });
    } catch (error) {
      if (isNotFound(error)) return undefined;
      throw error;
    }
  }

  /** The place that the next event will have, and when the oldest one kept was stored. */
  async extent(): Promise<{ next: number; oldest: number }> {
    const { state } = await this.#connection.manager.streams.info(EVENT_STREAM);
    return { next: state.last_seq + 1, oldest: state.messages === 0 ? Date.now() : Date.parse(state.first_ts) };
  }

  /** The time on the clock by which events are stored. On a cluster that is another machine's. */
  async now(): Promise<number> {
    const { ts } = await this.#connection.manager.streams.info(EVENT_STREAM);
    return ts === undefined ? Date.now() : Date.parse(ts);
  }

  /** The events stored so far. */
  read(selection: Selection): AsyncGenerator<Envelope> {
    return this.#select(selection, true);
  }

  /** The events stored so far and all to come, until the signal is aborted. */
  follow(selection: Selection): AsyncGenerator<Envelope> {
    return this.#select(selection, false);
  }

  async *#select({ from, tags, signal, withoutData }: Selection, finite: boolean): AsyncGenerator<Envelope> {
    const reading = {
      stream: EVENT_STREAM,
      from,
      filters: tags?.map(filterOf),
      signal,
      finite,
      headersOnly: withoutData,
    };
    for await (const message of tail(this.#connection, reading)) {
      const envelope = envelopeOf(this.#connection, message);
      if (envelope) yield envelope;
    }
  }
}

/** Gives `undefined` for what is not a well-formed event. */
export function envelopeOf(connection: Connection, message: Stored): Envelope | undefined {
  const origin = parseSubject(message.subject);
  if (!origin || !isOurs(message)) return undefined;
  const id = message.headers.get('Nats-Msg-Id');
  if (!ID.test(id)) return undefined;
  const { tag, sender } = origin;
  const age = message.headers.get('Brine-Age');
  return {
    id,
    tag,
    sender,
    seq: message.seq,
    size: message.data.length,
    time: message.time,
    age: /^\d{1,12}$/.test(age) ? Number(age) : null,
    chunks: Math.min(Number(message.headers.get('Brine-Chunks')) || 0, MAX_BODY_BYTES / PIECE_BYTES),
    cause: causeOf(message.headers, sender),
    async open() {
      const data = await readBody(connection.manager, sender, id, message);
      return sender === null ? data : data?.set('id', sender);
    },
  };
}

function causeOf(headers: MsgHdrs, sender: string | null): Cause | null {
  const id = headers.get('Brine-Cause');
  const depth = Number(headers.get('Brine-Depth'));
  if (!ID.test(id) || !Number.isSafeInteger(depth) || depth < 0) return null;
  // Only the master's word counts here, or a minion could keep a file from reacting.
  const files = sender === null ? headers.get('Brine-Files') : '';
  return files === '' ? { id, depth } : { id, depth, files: files.split(',') };
}
