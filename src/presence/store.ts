// Keeps the ids of the minions that were last announced as present, for the next master. One row would outgrow a
// message near 30,000 minions, so the ids are spread over many by their hash, and only a row that changes is written.
import { createHash } from 'node:crypto';
import type { KeyValueStore } from '../bus/kv/store.ts';
import { checkFormat } from '../data/schema/format-version.ts';
import { listOf, text } from '../data/schema/types.ts';
import { dict } from '../data/values/value.ts';

/** Format 1 is this single row, without a version. Format 2 has rows with this name and two hexadecimal digits. */
const ROW = 'present';
const FORMAT = 2;
const IDS = listOf(text);

const rowOf = (id: string): string => `${ROW} ${createHash('sha256').update(id).digest('hex').slice(0, 2)}`;

/**
 * Reads the ids, and converts format 1 to format 2. The old row is deleted last, so a crash on the way loses nothing.
 */
export async function loadPresent(bucket: KeyValueStore): Promise<string[]> {
  const rows = await bucket.rows();
  const ids = new Set<string>();
  for (const [key, row] of rows) {
    if (!key.startsWith(ROW)) continue;
    checkFormat(`The row '${key}'`, row.get('format') ?? 1, FORMAT);
    for (const id of IDS.convert(row.get('ids') ?? null) ?? []) ids.add(id);
  }
  if (rows.has(ROW)) {
    await savePresent(bucket, ids, ids);
    await bucket.put(ROW, undefined);
  }
  return [...ids];
}

/** `changed` are the ids that have come or gone since the last call. */
export async function savePresent(
  bucket: KeyValueStore,
  present: Iterable<string>,
  changed: Iterable<string>,
): Promise<void> {
  const rows = new Map(Array.from(changed, (id): [string, string[]] => [rowOf(id), []]));
  for (const id of present) rows.get(rowOf(id))?.push(id);
  await Promise.all(Array.from(rows, ([key, ids]) => bucket.put(key, dict({ format: FORMAT, ids }))));
}
