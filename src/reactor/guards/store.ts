import type { Dict } from '../../data/values/value.ts';

/** Where the reactor keeps what must outlive the master. */
export interface GuardStore {
  /** What was there when the reactor started. */
  readonly rows: ReadonlyMap<string, Dict>;
  /** Resolves once the row is stored, or deleted if `read` gives `undefined`. `read` is called just before writing. */
  save(key: string, read: () => Dict | undefined): Promise<void>;
}

/** For a replay, and for tests: giving it to new guards is a restart. */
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

/** A row is written by one call at a time, and the saves that come meanwhile share the next. */
export function coalescingStore(
  rows: GuardStore['rows'],
  write: (key: string, row: Dict | undefined) => Promise<unknown>,
): GuardStore {
  const writing = new Map<string, Promise<unknown>>();
  const next = new Map<string, { read: () => Dict | undefined; done: Promise<void> }>();
  return {
    rows,
    save(key, read) {
      const queued = next.get(key);
      if (queued) return Object.assign(queued, { read }).done;
      const done: Promise<void> = Promise.allSettled([writing.get(key)]).then(async () => {
        const latest = next.get(key);
        next.delete(key);
        try {
          await write(key, latest?.read());
        } finally {
          if (writing.get(key) === done) writing.delete(key);
        }
      });
      writing.set(key, done);
      next.set(key, { read, done });
      return done;
    },
  };
}
