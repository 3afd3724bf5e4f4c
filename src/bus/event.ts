import { randomUUID } from 'node:crypto';
import { stamp } from '../data/clock.ts';
import type { Dict } from '../data/value.ts';

/** Why something happens: the event before it, and how many reactions lie on the way from the first cause. */
export interface Cause {
  readonly id: string;
  readonly depth: number;
}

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
  /** The bytes that it holds in memory. */
  readonly size: number;
  /** The minion that sent it, or null for the master. */
  readonly sender: string | null;
  /** Reads the data. Gives `undefined` if that is not well formed. */
  open(): Promise<Dict | undefined>;
}

export function createEvent(tag: string, data: Dict, cause: Cause | null = null, id: string = randomUUID()): Event {
  return { id, tag, data: new Map(data).set('_stamp', stamp()), cause };
}

/** The cause of whatever follows from `event` without a further reaction. */
export function causedBy(event: Pick<Event, 'id' | 'cause'>): Cause {
  return { id: event.id, depth: event.cause?.depth ?? 0 };
}

/** The cause of a reaction to `event`. */
export function reactingTo(event: Pick<Event, 'id' | 'cause'>): Cause {
  return { id: event.id, depth: causedBy(event).depth + 1 };
}
