// A job or an RPC answer goes to its one receiver in numbered parts, which no stream stores.
import type { Connection } from '../connection/connection.ts';
import { MessageHeaders } from '../connection/headers.ts';
import { isOurs, type Message, pieces } from '../connection/message.ts';

export function sendInParts(connection: Connection, subject: string, body: Uint8Array, isAnswer = false): void {
  const all = pieces(body);
  for (const [index, piece] of all.entries()) {
    const headers = new MessageHeaders().add('Brine-Part', `${index + 1}/${all.length}`);
    // An answer is urgent, because its caller may be waiting to make the next request.
    connection.batcher.post(subject, piece, { headers }, isAnswer);
  }
}

/** Puts the parts that arrive on one subject together again. */
export class Assembly {
  #parts: Uint8Array[] = [];

  /** Takes one part. It gives the whole body when that was the last one, and otherwise `undefined`. */
  add(message: Message): Uint8Array | undefined {
    if (!isOurs(message)) return undefined;
    const [number, count] = message.headers.get('Brine-Part').split('/').map(Number);
    if (number === 1) this.#parts = [];
    if (number !== this.#parts.length + 1) return undefined;
    this.#parts.push(message.data);
    return number === count ? Buffer.concat(this.#parts.splice(0)) : undefined;
  }
}
