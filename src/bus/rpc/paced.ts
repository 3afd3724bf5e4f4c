// A large RPC answer to a minion goes out a window at a time, so that jobs can pass it on a slow link. The request
// names the first window's size. After each window the master pauses, until the minion sends the next size to the
// request's subject.
import type { Msg } from 'nats';
import type { Connection } from '../connection/connection.ts';
import { MessageHeaders } from '../connection/headers.ts';
import { pieces } from '../connection/message.ts';
import { SMALLEST_WINDOW_BYTES } from '../connection/transfer-window.ts';
import { nextMessage } from './next-message.ts';

export const WINDOW_HEADER = 'Brine-Window';
export const LARGEST_WINDOW_BYTES = 1024 * 1024;
const PAUSE_HEADER = 'Brine-Pause';
/** In a cluster the minion's message can be lost, so after this long the master goes on without it, a few times. */
const PAUSE_MS = 20_000;
const MAX_UNANSWERED_PAUSES = 3;

/** Tells whether the master pauses after this part of an answer. */
export const endsWindow = (part: Msg): boolean => part.headers?.get(PAUSE_HEADER) === '1';

/** Asks for the next window. The message has none of Brine's headers, so no master takes it for a new request. */
export function askForMore(connection: Connection, requestSubject: string, windowBytes: number): void {
  if (!connection.isClosed) connection.nats.publish(requestSubject, String(windowBytes));
}

/** Sends an answer to `subjects.reply`. `window` is the size that the request's header names. */
export async function sendPaced(
  connection: Connection,
  subjects: { readonly request: string; readonly reply: string },
  body: Uint8Array,
  window: string,
): Promise<void> {
  const parts = pieces(body, SMALLEST_WINDOW_BYTES);
  let count = partsIn(window);
  let unanswered = 0;
  let sent = 0;
  while (sent < parts.length && unanswered <= MAX_UNANSWERED_PAUSES) {
    const end = Math.min(sent + count, parts.length);
    const next = end < parts.length ? nextMessage(connection, subjects.request, PAUSE_MS) : undefined;
    for (const part of parts.slice(sent, end)) {
      sent++;
      const headers = new MessageHeaders().add('Brine-Part', `${sent}/${parts.length}`);
      if (next && sent === end) headers.add(PAUSE_HEADER, 1);
      connection.batcher.post(subjects.reply, part, { headers }, true);
    }
    const named = (await next)?.string();
    unanswered = named === undefined ? unanswered + 1 : 0;
    count = partsIn(named ?? '');
  }
}

function partsIn(window: string): number {
  const bytes = Math.min(Number(window) || 0, LARGEST_WINDOW_BYTES);
  return Math.max(1, Math.floor(bytes / SMALLEST_WINDOW_BYTES));
}
