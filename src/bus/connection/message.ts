// Every message has a header that names Brine's format. A body that is too large travels as chunks in a stream of its
// own.
import { type JetStreamManager, type MsgHdrs } from 'nats';
import { BrineError } from '../../data/errors/errors.ts';
import { fromWire, MAX_BODY_BYTES } from '../../data/json/wire.ts';
import { type Dict, isDict } from '../../data/values/value.ts';
import { fromWireAsync } from '../../system/offload/documents.ts';
import { CHUNK_STREAM } from '../streams.ts';
import { channelsOf } from '../subjects.ts';
import type { Acknowledgements } from './acknowledgements.ts';
import { isNotFound } from './failures.ts';
import { FORMAT, type MessageHeaders } from './headers.ts';

/** A piece is well under the server's limit of 1 MiB, so that small messages can pass between those of a large body. */
export const PIECE_BYTES = 256 * 1024;

const MAX_CHUNKS = MAX_BODY_BYTES / PIECE_BYTES;
const SMALLEST_CHUNK_BYTES = 16 * 1024;
const CHUNKS_READ_AT_ONCE = 8;

export interface Message {
  readonly headers?: MsgHdrs;
  readonly data: Uint8Array;
}

/**
 * Tells whether a message has Brine's format header. A minion can make the server write to any reply subject, but what
 * the server writes lacks this header.
 */
export function isOurs(message: Message): message is Required<Message> {
  try {
    return message.headers?.get('Brine-Format') === FORMAT;
  } catch {
    return false; // Headers are parsed on first use, and these are malformed.
  }
}

export function checkSize(bytes: number, what: string): void {
  if (bytes > MAX_BODY_BYTES)
    throw new BrineError(`${what} has ${bytes} bytes, and the bus takes at most ${MAX_BODY_BYTES}.`);
}

export function pieces(body: Uint8Array, pieceBytes = PIECE_BYTES): Uint8Array[] {
  if (body.length <= pieceBytes) return [body];
  const count = Math.ceil(body.length / pieceBytes);
  return Array.from({ length: count }, (_, n) => body.subarray(n * pieceBytes, (n + 1) * pieceBytes));
}

/**
 * Gives the size of the chunks in which a minion stores a body of this length. They are small, so that a slow link
 * shows progress. The size follows from the length alone, because a second sending replaces the chunks of the first.
 */
export function minionChunkBytes(length: number): number {
  return Math.max(SMALLEST_CHUNK_BYTES, Math.ceil(length / MAX_CHUNKS));
}

export const chunkSubject = (sender: string | null, id: string, number: number): string =>
  `${channelsOf(sender).chunks}.${id}.${number}`;

/** Stores a large body as chunks, notes their number in `headers`, and gives the empty body to send in its place. */
export async function storeChunks(
  acks: Acknowledgements,
  sender: string | null,
  id: string,
  body: Uint8Array,
  headers: MessageHeaders,
): Promise<Uint8Array> {
  const chunkBytes = sender === null ? PIECE_BYTES : minionChunkBytes(body.length);
  const all = pieces(body, chunkBytes);
  const atOnce = Math.floor(PIECE_BYTES / chunkBytes);
  for (let first = 0; first < all.length; first += atOnce) {
    const some = all.slice(first, first + atOnce);
    await Promise.all(some.map((piece, n) => acks.store(chunkSubject(sender, id, first + n), piece)));
  }
  headers.add('Brine-Chunks', all.length);
  return new Uint8Array();
}

/** Reads a message's data from its body or its chunks. Gives `undefined` if those are malformed or missing. */
export async function readBody(
  manager: JetStreamManager,
  sender: string | null,
  id: string,
  message: Required<Message>,
): Promise<Dict | undefined> {
  const count = Number(message.headers.get('Brine-Chunks'));
  if (count === 0) return parseBody(message.data);
  if (!(count <= MAX_CHUNKS)) return undefined;
  const subjects = Array.from({ length: count }, (_, n) => chunkSubject(sender, id, n));
  const chunks: Uint8Array[] = [];
  try {
    for (let first = 0; first < subjects.length; first += CHUNKS_READ_AT_ONCE) {
      const some = subjects.slice(first, first + CHUNKS_READ_AT_ONCE);
      const stored = await Promise.all(
        some.map((subject) => manager.streams.getMessage(CHUNK_STREAM, { last_by_subj: subject })),
      );
      for (const { data } of stored) {
        if (data.length > PIECE_BYTES) return undefined;
        chunks.push(data);
      }
    }
  } catch (error) {
    if (isNotFound(error)) return undefined;
    throw error;
  }
  return parseLargeBody(Buffer.concat(chunks));
}

/** Parses as `parseBody` does, but a large body goes to a helper process so that it holds up no other work. */
export async function parseLargeBody(body: Uint8Array): Promise<Dict | undefined> {
  if (body.length <= PIECE_BYTES) return parseBody(body);
  try {
    const value = await fromWireAsync(Buffer.from(body.buffer, body.byteOffset, body.length).toString());
    return isDict(value) ? value : undefined;
  } catch {
    // The helper process may be what failed, and a good body must not pass for a malformed one.
    return parseBody(body);
  }
}

export function parseBody(body: Uint8Array): Dict | undefined {
  try {
    const value = fromWire(Buffer.from(body.buffer, body.byteOffset, body.length).toString());
    return isDict(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
