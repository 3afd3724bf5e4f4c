// A large answer to a minion goes out a window at a time, so that jobs can pass it on a slow link. The question names the
// first window. After each window the master pauses, until the minion has sent the size of the next to the question's subject.
import type { Msg } from 'nats';
import { deadline, pause } from '../../data/time/clock.ts';
import { SMALLEST_WINDOW_BYTES } from '../connection/transfer-window.ts';
import type { Connection } from '../connection/connection.ts';
import { Headers } from '../connection/headers.ts';
import { pieces } from '../connection/message.ts';

export const WINDOW_HEADER = 'Brine-Window';
export const LARGEST_WINDOW_BYTES = 1024 * 1024;
const PAUSE_HEADER = 'Brine-Pause';
/** Between the servers of a cluster the minion's word can be lost, so the master goes on without it, a few times. */
const PAUSE_MS = 20_000;
const MAX_UNANSWERED_PAUSES = 3;

/** Whether the master waits after this part of an answer. */
export const endsWindow = (part: Msg): boolean => part.headers?.get(PAUSE_HEADER) === '1';

/** Without Brine's headers, no master takes this for a question. */
export function askForMore(connection: Connection, question: string, windowBytes: number): void {
  if (!connection.isClosed) connection.nats.publish(question, String(windowBytes));
}

/** `window` is the question's header. The answer goes to `reply`. */
export async function sendPaced(
  connection: Connection,
  subjects: { readonly question: string; readonly reply: string },
  body: Uint8Array,
  window: string,
): Promise<void> {
  const parts = pieces(body, SMALLEST_WINDOW_BYTES);
  let count = partsIn(window);
  let unanswered = 0;
  for (let sent = 0; sent < parts.length && unanswered <= MAX_UNANSWERED_PAUSES;) {
    const end = Math.min(sent + count, parts.length);
    const next = end < parts.length ? nextWindow(connection, subjects.question) : undefined;
    for (const part of parts.slice(sent, end)) {
      sent++;
      const headers = new Headers().add('Brine-Part', `${sent}/${parts.length}`);
      if (next && sent === end) headers.add(PAUSE_HEADER, 1);
      connection.batcher.post(subjects.reply, part, { headers }, true);
    }
    const named = await next;
    unanswered = named === undefined ? unanswered + 1 : 0;
    count = partsIn(named ?? '');
  }
}

function partsIn(window: string): number {
  const bytes = Math.min(Number(window) || 0, LARGEST_WINDOW_BYTES);
  return Math.max(1, Math.floor(bytes / SMALLEST_WINDOW_BYTES));
}

/** Gives `undefined` if the minion says nothing. */
async function nextWindow(connection: Connection, question: string): Promise<string | undefined> {
  if (connection.isClosed) return undefined;
  const waiting = deadline(PAUSE_MS);
  let window: string | undefined;
  const subscription = connection.nats.subscribe(question, {
    callback(failure, message) {
      if (!failure) window = message.string();
      waiting.release();
    },
  });
  await pause(PAUSE_MS, waiting.signal);
  waiting.release();
  if (!connection.isClosed) subscription.unsubscribe();
  return window;
}
