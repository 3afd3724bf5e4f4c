import { createHash, randomUUID } from 'node:crypto';
import { stamp } from '../../data/time/clock.ts';
import { count, listOf, optional, record, text } from '../../data/schema/types.ts';
import type { Dict } from '../../data/values/value.ts';

/** Why something happens: the event before it, and how many reactions lie on the way from the first cause. */
export interface Cause {
  readonly id: string;
  readonly depth: number;
  /** The marks of the reactor files whose reactions lie on that way. Minions do not pass them on. */
  readonly files?: readonly string[] | null;
}

/** A cause, in a question or a stored row. */
export const CAUSE = record({ id: text, depth: count, files: optional(listOf(text)) });

export interface Event {
  /** Unguessable, because the stream drops a second event with the same id, whoever sends it. */
  readonly id: string;
  readonly tag: string;
  readonly data: Dict;
  readonly cause: Cause | null;
}

/** What is known of a stored event before its data is read. */
export interface Envelope extends Omit<Event, 'data'> {
  /** Its place in the log. */
  readonly seq: number;
  /** When the stream stored it, in milliseconds since 1970. */
  readonly time: number;
  /** For how many milliseconds it had waited before it was sent, if its sender says so. */
  readonly age: number | null;
  /** The bytes that it holds in memory. */
  readonly size: number;
  /** The minion that sent it, or null for the master. */
  readonly sender: string | null;
  /** Into how many stored chunks its data was cut, or 0 if the data is in the event itself. */
  readonly chunks: number;
  /** Reads the data. Gives `undefined` if that is not well formed. */
  open(): Promise<Dict | undefined>;
}

export function createEvent(tag: string, data: Dict, cause: Cause | null = null, id: string = randomUUID()): Event {
  return { id, tag, data: new Map(data).set('_stamp', stamp()), cause };
}

/** The cause of whatever follows from `event` without a further reaction. */
export function causedBy(event: Pick<Event, 'id' | 'cause'>): Cause {
  return { id: event.id, depth: event.cause?.depth ?? 0, files: event.cause?.files ?? undefined };
}

/** A reactor file's name, made short enough for a header. */
export function markOf(sls: string): string {
  return createHash('sha256').update(sls).digest('base64url').slice(0, 10);
}

/** The cause of a reaction of the file `sls` to `event`. */
export function reactingTo(event: Pick<Event, 'id' | 'cause'>, sls?: string): Cause {
  const { id, depth, files } = causedBy(event);
  if (sls === undefined) return { id, depth: depth + 1, files };
  return { id, depth: depth + 1, files: [...new Set([...(files ?? []), markOf(sls)])] };
}
