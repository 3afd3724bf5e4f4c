// One lock for each key, such as a minion's id or a file's path.
import { Mutex } from 'async-mutex';

/** Work for the same key runs one piece at a time, in the order of its arrival. An idle key takes no memory. */
export class KeyedMutex<Key> {
  readonly #mutexes = new Map<Key, Mutex>();

  async runExclusive<T>(key: Key, work: () => T | Promise<T>): Promise<T> {
    const mutex = this.#mutexes.get(key) ?? new Mutex();
    this.#mutexes.set(key, mutex);
    try {
      return await mutex.runExclusive(work);
    } finally {
      const isIdle = this.#mutexes.get(key) === mutex && !mutex.isLocked();
      if (isIdle) this.#mutexes.delete(key);
    }
  }
}
