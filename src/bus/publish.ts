import type { MinionConfig } from '../config/minion.ts';
import { BrineError } from '../data/errors.ts';
import { toWire } from '../data/wire.ts';
import type { Connection } from './connection.ts';
import type { Event } from './event.ts';
import { Head } from './head.ts';
import { checkSize, PIECE_BYTES, storeChunks } from './message.ts';
import { parseSubject, subjectOf } from './subjects.ts';

/** An event that is known to fit the bus, with its data as text. */
export interface Parcel extends Pick<Event, 'id' | 'cause'> {
  readonly subject: string;
  readonly body: string;
}

export type SizeLimits = Pick<MinionConfig, 'max_event_size' | 'max_return_size'>;

/** Refuses an event that `sender` may not send, or that is too large. `body` is its data as text, if that is at hand. */
export function wrap(event: Event, sender: string | null, limits?: SizeLimits, body = toWire(event.data)): Parcel {
  const parcel = { id: event.id, cause: event.cause, subject: subjectOf(event.tag, sender), body };
  const bytes = Buffer.byteLength(parcel.body);
  const key = /^salt\/job\/\d+\/ret\//.test(event.tag) ? 'max_return_size' : 'max_event_size';
  if (limits && bytes > limits[key])
    throw new BrineError(`The event ${event.tag} has ${bytes} bytes, and ${key} is ${limits[key]}.`);
  checkSize(bytes, `The event ${event.tag}`);
  return parcel;
}

/** `ageMs` is how long a minion's event has waited. With it the master knows the event's time, whatever the clocks say. */
export function headersFor({ id, cause }: Pick<Parcel, 'id' | 'cause'>, ageMs?: number): Head {
  const headers = new Head().add('Nats-Msg-Id', id);
  if (cause) headers.add('Brine-Cause', cause.id).add('Brine-Depth', cause.depth);
  if (cause?.files?.length) headers.add('Brine-Files', cause.files.join(','));
  if (ageMs !== undefined) headers.add('Brine-Age', Math.round(ageMs));
  return headers;
}

/** Gives the parcel's place when the stream has stored it. With `isFirst`, the stream refuses a subject that it has. */
export async function send(
  connection: Connection,
  sender: string | null,
  parcel: Parcel,
  isFirst = false,
): Promise<number> {
  const headers = headersFor(parcel, sender === null ? undefined : 0);
  if (isFirst) headers.after(0);
  let body: Uint8Array = Buffer.from(parcel.body);
  if (body.length > PIECE_BYTES) {
    // Readers look for chunks under the subject's owner alone, also when the master sends a minion's tag.
    const owner = sender ?? parseSubject(parcel.subject)?.sender ?? null;
    body = await storeChunks(connection.receipts, owner, parcel.id, body, headers);
  }
  return connection.receipts.store(parcel.subject, body, headers);
}
