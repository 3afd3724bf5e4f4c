// Turns an event into a message, and stores it.
import type { MinionConfig } from '../../config/minion.ts';
import { BrineError } from '../../data/errors/errors.ts';
import { toWire } from '../../data/json/wire.ts';
import type { Connection } from '../connection/connection.ts';
import { MessageHeaders } from '../connection/headers.ts';
import { checkSize, PIECE_BYTES, storeChunks } from '../connection/message.ts';
import { parseSubject, subjectOf } from '../subjects.ts';
import type { Event } from './event.ts';

/** An event that is known to fit the bus, with its data as text. */
export interface EncodedEvent extends Pick<Event, 'id' | 'cause'> {
  readonly subject: string;
  readonly body: string;
}

export type SizeLimits = Pick<MinionConfig, 'max_event_size' | 'max_return_size'>;

/** Throws if `sender` may not send the event, or if it is too large. Pass `body` if the data is already encoded. */
export function encodeEvent(
  event: Event,
  sender: string | null,
  limits?: SizeLimits,
  body = toWire(event.data),
): EncodedEvent {
  const encoded = { id: event.id, cause: event.cause, subject: subjectOf(event.tag, sender), body };
  const bytes = Buffer.byteLength(encoded.body);
  const key = /^salt\/job\/\d+\/ret\//.test(event.tag) ? 'max_return_size' : 'max_event_size';
  if (limits && bytes > limits[key])
    throw new BrineError(`The event ${event.tag} has ${bytes} bytes, and ${key} is ${limits[key]}.`);
  checkSize(bytes, `The event ${event.tag}`);
  return encoded;
}

/**
 * `ageMs` is how long a minion's event has waited. With it the master knows the event's time, whatever the clocks say.
 */
export function headersFor({ id, cause }: Pick<EncodedEvent, 'id' | 'cause'>, ageMs?: number): MessageHeaders {
  const headers = new MessageHeaders().add('Nats-Msg-Id', id);
  if (cause) headers.add('Brine-Cause', cause.id).add('Brine-Depth', cause.depth);
  if (cause?.files?.length) headers.add('Brine-Files', cause.files.join(','));
  if (ageMs !== undefined) headers.add('Brine-Age', Math.round(ageMs));
  return headers;
}

/** Gives the event's sequence number once it is stored. With `isFirst`, the stream refuses it if it has the subject. */
export async function storeEvent(
  connection: Connection,
  sender: string | null,
  encoded: EncodedEvent,
  isFirst = false,
): Promise<number> {
  const headers = headersFor(encoded, sender === null ? undefined : 0);
  if (isFirst) headers.after(0);
  let body: Uint8Array = Buffer.from(encoded.body);
  if (body.length > PIECE_BYTES) {
    // Readers look for chunks under the subject's owner alone, also when the master sends a minion's tag.
    const owner = sender ?? parseSubject(encoded.subject)?.sender ?? null;
    body = await storeChunks(connection.acks, owner, encoded.id, body, headers);
  }
  return connection.acks.store(encoded.subject, body, headers);
}
