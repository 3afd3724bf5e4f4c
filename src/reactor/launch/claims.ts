// A reaction runs once because its key is bound to one job id for good, and the log takes one `new` event per job id.
import { createHash } from 'node:crypto';
import type { Envelope } from '../../bus/events/event.ts';
import type { KeyValueStore } from '../../bus/kv/store.ts';
import { str } from '../../data/values/repr.ts';
import { dict } from '../../data/values/value.ts';
import type { Reaction } from '../rules/reaction.ts';

export interface Claim {
  readonly jid: string;
  readonly revision: number;
  /** If the key had been claimed before, this has the time of that claim and the sequence number of its event. */
  readonly earlier?: { readonly time: number; readonly seq: number | null };
}

/** Gives the key of one reaction to one event. A minion chooses its events' ids, so the sender is part of it. */
export function reactionKey(event: Pick<Envelope, 'id' | 'sender'>, { sls, id, kind, fun }: Reaction): string {
  const parts = JSON.stringify([event.sender, event.id, sls, id, kind, fun]);
  return createHash('sha256').update(parts).digest('base64url').slice(0, 22);
}

/**
 * Binds `key` to a job id for the event at `seq`, unless it is bound already. `replacing` is a revision to overwrite.
 */
export async function claim(
  bucket: KeyValueStore,
  key: string,
  wanted: { readonly jid: string; readonly seq: number },
  replacing = 0,
): Promise<Claim> {
  const revision = await bucket.put(key, dict({ ...wanted, time: Date.now() }), replacing);
  if (revision !== undefined) return { jid: wanted.jid, revision };
  const row = await bucket.get(key);
  if (!row.value) return claim(bucket, key, wanted, row.revision);
  const seq = row.value.get('seq');
  const earlier = { time: Number(row.value.get('time')), seq: typeof seq === 'number' ? seq : null };
  return { jid: str(row.value.get('jid') ?? null), revision: row.revision, earlier };
}
