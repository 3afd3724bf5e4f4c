// An event as it waits in the outbox. In the journal its key is its id, and its value is
// `<chunk size> <subject> <id of its cause, or -> <depth> <body>`. Format 1 had no chunk size.
import { minionChunkBytes, parseBody, PIECE_BYTES } from '../connection/message.ts';
import type { EncodedEvent } from '../events/publish.ts';
import { parseSubject } from '../subjects.ts';

export interface OutboxEntry extends EncodedEvent {
  readonly bytes: number;
  /** The size of the entry's chunks, should it need any. */
  readonly chunkBytes: number;
  /** If the entry is a job's return, this is the job's id. */
  readonly jid: string | undefined;
  /** The time at which the event was made, as `performance.now()` counts. It is negative after a restart. */
  readonly madeAt: number;
}

const EVENT_ID = /^[\w-]{16,64}$/;
const RETURN_SUBJECT = /^salt\.job\.(\d+)\.ret\./;
const STAMP = /"_stamp": ?"([\d:.T-]{19,26})"/g;

export function entryOf(encoded: EncodedEvent): OutboxEntry {
  const bytes = Buffer.byteLength(encoded.body);
  const jid = RETURN_SUBJECT.exec(encoded.subject)?.[1];
  return { ...encoded, bytes, chunkBytes: minionChunkBytes(bytes), jid, madeAt: performance.now() };
}

export function encodeEntry({ chunkBytes, subject, cause, body }: OutboxEntry): string {
  return `${chunkBytes} ${subject} ${cause?.id ?? '-'} ${cause?.depth ?? 0} ${body}`;
}

export function decodeEntry(id: string, value: string): OutboxEntry {
  const fields = value.split(' ', 4);
  const [chunkBytes, subject = '', causeId = '-', depth] = fields;
  const body = value.slice(fields.join(' ').length + 1);
  const cause = causeId === '-' ? null : { id: causeId, depth: Number(depth) };
  const entry = entryOf({ id, subject, cause, body });
  return { ...entry, chunkBytes: Number(chunkBytes), madeAt: entry.madeAt - ageOf(body) };
}

/** The event's own `_stamp` is the last in its body. */
function ageOf(body: string): number {
  const [, stamp] = [...body.matchAll(STAMP)].at(-1) ?? [];
  const age = Date.now() - Date.parse(`${stamp}Z`);
  return age > 0 ? age : 0;
}

/**
 * Converts an entry of format 1, or gives `undefined` if it is damaged. That format has no checksums, so an entry
 * counts as intact if all of it parses. It keeps the old chunk size, because some of its chunks may be stored already.
 */
export function upgradeEntry(id: string, value: string): string | undefined {
  const upgraded = `${PIECE_BYTES} ${value}`;
  const { subject, cause, body } = decodeEntry(id, upgraded);
  const hasGoodCause = cause === null || (/^[\w-]+$/.test(cause.id) && Number.isSafeInteger(cause.depth));
  const isIntact = EVENT_ID.test(id) && hasGoodCause && parseSubject(subject) && parseBody(Buffer.from(body));
  return isIntact ? upgraded : undefined;
}
