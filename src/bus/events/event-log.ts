// The event log, as the master and its operators use it. Every event, job and return is in this one stream, in one
// order. An event's sender is read from its subject and never from its body, so no minion can speak for another.
import type { MsgHdrs } from 'nats';
import { MAX_BODY_BYTES } from '../../data/json/wire.ts';
import type { Connection } from '../connection/connection.ts';
import { isConflict, isNotFound } from '../connection/failures.ts';
import { isOurs, PIECE_BYTES, readBody } from '../connection/message.ts';
import { EVENT_STREAM } from '../streams.ts';
import { filterOf, parseSubject, subjectOf } from '../subjects.ts';
import type { Cause, Envelope, Event } from './event.ts';
import { encodeEvent, storeEvent } from './publish.ts';
import { headersOf, type StoredMessage } from './pull.ts';
import { type Start, tail } from './tail.ts';
import { isCustomSaltTag } from '../tags.ts';

export interface Selection {
  readonly from: Start;
  /**
   * These tags must be under salt/. A whole segment may be `*`, and the last may be `>`. By default every event is
   * read.
   */
  readonly tags?: readonly string[];
  readonly signal?: AbortSignal;
  /** Leaves the events' data on the server, for a reader that opens none. */
  readonly withoutData?: boolean;
}

/** The part of the event log's interface that only reads. */
export type History = Pick<EventLog, 'read' | 'follow' | 'last' | 'extent'>;

const ID = /^[\w-]{16,64}$/;

export class EventLog {
  readonly #connection: Connection;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Stores an event of the master's, and gives its sequence number. */
  async publish(event: Event): Promise<number> {
    return await storeEvent(this.#connection, null, encodeEvent(event, null));
  }

  /**
   * Stores the event unless the log holds another with its tag. Gives its sequence number, or `undefined` if it does.
   */
  async publishFirst(event: Event): Promise<number | undefined> {
    try {
      return await storeEvent(this.#connection, null, encodeEvent(event, null), true);
    } catch (error) {
      if (!isConflict(error)) throw error;
      const winner = await this.last(event.tag);
      return winner?.id === event.id ? winner.seq : undefined;
    }
  }

  /** Gives the master's newest event with exactly this tag. */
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

  /** Gives the sequence number that the next event will have, and the time at which the oldest one was stored. */
  async extent(): Promise<{ next: number; oldest: number }> {
    const { state } = await this.#connection.manager.streams.info(EVENT_STREAM);
    return { next: state.last_seq + 1, oldest: state.messages === 0 ? Date.now() : Date.parse(state.first_ts) };
  }

  /** Gives the time on the server that stores events. In a cluster that may be another machine. */
  async now(): Promise<number> {
    const { ts } = await this.#connection.manager.streams.info(EVENT_STREAM);
    return ts === undefined ? Date.now() : Date.parse(ts);
  }

  /** Gives the events that are stored so far. */
  read(selection: Selection): AsyncGenerator<Envelope> {
    return this.#select(selection, true);
  }

  /** Gives the events that are stored so far and all that follow, until the signal is aborted. */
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

/**
 * Reads a stored message's subject and headers. Gives `undefined` if it is not a well-formed event, or if its minion
 * may not send its tag. The server's permissions cannot express a glob, so `minion_event_tags` is applied here.
 */
export function envelopeOf(connection: Connection, message: StoredMessage): Envelope | undefined {
  const origin = parseSubject(message.subject);
  if (!origin || !isOurs(message)) return undefined;
  const id = message.headers.get('Nats-Msg-Id');
  if (!ID.test(id)) return undefined;
  const { tag, sender } = origin;
  if (sender !== null && isCustomSaltTag(tag) && connection.isClosedTag(tag)) return undefined;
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
  // Only the master may name reactor files here, or a minion could keep a file from reacting.
  const files = sender === null ? headers.get('Brine-Files') : '';
  return files === '' ? { id, depth } : { id, depth, files: files.split(',') };
}
