// Where the reactor keeps what must outlive the master: the guards' state, silences, and the rules of reactor.add.
import { retryWhileUnreachable } from '../../bus/connection/retry.ts';
import type { KeyValueStore } from '../../bus/kv/store.ts';
import { messageOf } from '../../data/errors/errors.ts';
import { KeyedMutex } from '../../data/time/keyed-mutex.ts';
import type { Supervision } from '../../data/time/supervise.ts';
import type { Dict } from '../../data/values/value.ts';

export interface GuardStore {
  /** The rows as they were when the reactor started. */
  readonly rows: ReadonlyMap<string, Dict>;
  /** Resolves once the row is stored, or deleted if `read` gives `undefined`. `read` is called just before writing. */
  save(key: string, read: ReadRow): Promise<void>;
}

type ReadRow = () => Dict | undefined;

/** Keys come and go, so the bucket is compacted after this many deletions. */
const COMPACT_AFTER = 5000;

/** Makes a store in memory, for a replay and for tests. To give it to new guards amounts to a restart. */
export function memoryStore(): GuardStore {
  const rows = new Map<string, Dict>();
  return {
    rows,
    save(key, read) {
      const row = read();
      if (row) rows.set(key, row);
      else rows.delete(key);
      return Promise.resolve();
    },
  };
}

/** Makes a store on the bus. A write is repeated until the bus takes it or the signal is aborted. */
export async function bucketStore(bucket: KeyValueStore, { log, signal }: Supervision): Promise<GuardStore> {
  // The number of the last master's deletions is not known, so the first deletion here brings a compaction.
  let deletions = COMPACT_AFTER - 1;
  function compact(): void {
    retryWhileUnreachable("Compacting the guards' state", () => bucket.compact(), log, signal).catch((error: unknown) =>
      log.warning(`The guards' state was not compacted: ${messageOf(error)}`),
    );
  }
  return coalescingStore(await bucket.rows(), async (key, row) => {
    await retryWhileUnreachable("Storing a guard's state", () => bucket.put(key, row), log, signal);
    if (row) return;
    deletions++;
    if (deletions % COMPACT_AFTER === 0) compact();
  });
}

/** Makes a store that has one write under way for each row. All the saves that come meanwhile share the next write. */
export function coalescingStore(
  rows: GuardStore['rows'],
  write: (key: string, row: Dict | undefined) => Promise<unknown>,
): GuardStore {
  const writing = new KeyedMutex<string>();
  const nextWrites = new Map<string, { read: ReadRow; readonly done: Promise<void> }>();
  async function writeNext(key: string): Promise<void> {
    const next = nextWrites.get(key);
    nextWrites.delete(key);
    await write(key, next?.read());
  }
  return {
    rows,
    save(key, read) {
      const next = nextWrites.get(key) ?? { read, done: writing.runExclusive(key, () => writeNext(key)) };
      next.read = read;
      nextWrites.set(key, next);
      return next.done;
    },
  };
}
