// What the master sends to one party, a job or a reply, goes out in numbered parts that are not stored.
import type { Connection } from '../connection/connection.ts';
import { Headers } from '../connection/headers.ts';
import { isOurs, type Message, pieces } from '../connection/message.ts';

export function sendInParts(connection: Connection, subject: string, body: Uint8Array, isAnswer = false): void {
  const all = pieces(body);
  for (const [index, piece] of all.entries()) {
    const headers = new Headers().add('Brine-Part', `${index + 1}/${all.length}`);
    // Someone waits for an answer, and may ask the next question only then.
    connection.batcher.post(subject, piece, { headers }, isAnswer);
  }
}

/** Puts the parts that arrive on one subject together again. */
export class Assembly {
  #parts: Uint8Array[] = [];

  /** Gives the whole body with its last part. */
  add(message: Message): Uint8Array | undefined {
    if (!isOurs(message)) return undefined;
    const [number, count] = message.headers.get('Brine-Part').split('/').map(Number);
    if (number === 1) this.#parts = [];
    if (number !== this.#parts.length + 1) return undefined;
    this.#parts.push(message.data);
    return number === count ? Buffer.concat(this.#parts.splice(0)) : undefined;
  }
}
