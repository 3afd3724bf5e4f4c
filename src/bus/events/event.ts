// What an event is, and how it records its cause.
import { createHash, randomUUID } from 'node:crypto';
import { count, listOf, optional, record, text } from '../../data/schema/types.ts';
import { stamp } from '../../data/time/clock.ts';
import type { Dict } from '../../data/values/value.ts';

/** A cause names the event that led to this one. `depth` counts the reactions since the first event of the chain. */
export interface Cause {
  readonly id: string;
  readonly depth: number;
  /** The marks (see `markOf`) of the reactor files that have reacted along the chain. Minions do not pass them on. */
  readonly files?: readonly string[] | null;
}

/** The schema of a cause in an RPC request or a stored row. */
export const CAUSE = record({ id: text, depth: count, files: optional(listOf(text)) });

export interface Event {
  /** An id must be unguessable, because the stream drops a second event with the same id, whoever sends it. */
  readonly id: string;
  readonly tag: string;
  readonly data: Dict;
  readonly cause: Cause | null;
}

/** An envelope is what is known of a stored event before its data is read. */
export interface Envelope extends Omit<Event, 'data'> {
  /** The event's sequence number in the log. */
  readonly seq: number;
  /** The time at which the stream stored the event, in milliseconds since 1970. */
  readonly time: number;
  /** For how many milliseconds the event waited before it was sent. It is null if the sender did not say. */
  readonly age: number | null;
  /** The number of bytes that the envelope holds in memory. */
  readonly size: number;
  /** The minion that sent it, or null for the master. */
  readonly sender: string | null;
  /** The number of chunks that hold the data, or 0 if the data is in the event itself. */
  readonly chunks: number;
  /** Reads the data. Gives `undefined` if that is not well formed. */
  open(): Promise<Dict | undefined>;
}

export function createEvent(tag: string, data: Dict, cause: Cause | null = null, id: string = randomUUID()): Event {
  return { id, tag, data: new Map(data).set('_stamp', stamp()), cause };
}

/** Gives the cause for whatever follows from `event` without a further reaction, such as a job's return. */
export function causedBy(event: Pick<Event, 'id' | 'cause'>): Cause {
  return { id: event.id, depth: event.cause?.depth ?? 0, files: event.cause?.files ?? undefined };
}

/** Gives a reactor file's mark: a hash of its name that is short enough for a header. */
export function markOf(sls: string): string {
  return createHash('sha256').update(sls).digest('base64url').slice(0, 10);
}

/** Gives the cause for a reaction of the file `sls` to `event`. */
export function reactingTo(event: Pick<Event, 'id' | 'cause'>, sls?: string): Cause {
  const { id, depth, files } = causedBy(event);
  if (sls === undefined) return { id, depth: depth + 1, files };
  return { id, depth: depth + 1, files: [...new Set([...(files ?? []), markOf(sls)])] };
}
