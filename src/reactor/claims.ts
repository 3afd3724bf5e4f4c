// A reaction runs once because its key is bound to one job id for good, and the log takes one `new` event per job id.
import { createHash } from 'node:crypto';
import type { Envelope } from '../bus/event.ts';
import type { Table } from '../bus/table.ts';
import { str } from '../data/repr.ts';
import { dict } from '../data/value.ts';
import type { Reaction } from './reaction.ts';

export interface Claim {
  readonly jid: string;
  readonly revision: number;
  /** When the key was first claimed, if that was not just now. */
  readonly since?: number;
}

/** A minion chooses its events' ids, so the sender is part of the key. */
export function reactionKey(event: Pick<Envelope, 'id' | 'sender'>, { sls, id, kind, fun }: Reaction): string {
  const parts = JSON.stringify([event.sender, event.id, sls, id, kind, fun]);
  return createHash('sha256').update(parts).digest('base64url').slice(0, 22);
}

/** Binds `key` to `jid`, unless it is bound already. With `replacing`, it takes the place of that revision. */
export async function claim(table: Table, key: string, jid: string, replacing = 0): Promise<Claim> {
  const revision = await table.put(key, dict({ jid, time: Date.now() }), replacing);
  if (revision !== undefined) return { jid, revision };
  const row = await table.get(key);
  if (!row.value) return claim(table, key, jid, row.revision);
  return { jid: str(row.value.get('jid') ?? null), revision: row.revision, since: Number(row.value.get('time')) };
}
