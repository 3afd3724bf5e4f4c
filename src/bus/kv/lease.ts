// One master at a time leads. Masters compare no clocks: each times for itself how long the lease has stood still.
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { pause } from '../../data/time/clock.ts';
import { messageOf } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { dict } from '../../data/values/value.ts';
import type { KeyValueStore } from './store.ts';

const ROW = 'leader';
const RENEW_MS = 1000;
/** A leader that has not renewed for this long stops, well before another may take over. */
const HOLD_MS = 4000;
const TAKE_OVER_MS = 5000;
const LOOK_MS = 250;
const WARN_EVERY_MS = 60_000;

export class Lease {
  readonly #bucket: KeyValueStore;
  readonly #log: Log;
  readonly #holder = randomUUID();

  constructor(bucket: KeyValueStore, log: Log) {
    this.#log = log;
    this.#bucket = bucket;
  }

  /** Waits for the lease. Gives a signal that is aborted when it is lost, or `undefined` if `stop` comes first. */
  async acquire(stop: AbortSignal): Promise<AbortSignal | undefined> {
    let seen = { revision: -1, since: 0 };
    let warned = -Infinity;
    for (; !stop.aborted; await pause(LOOK_MS, stop)) {
      try {
        const { revision, value } = await this.#bucket.get(ROW);
        const now = performance.now();
        if (revision !== seen.revision) seen = { revision, since: now };
        if (value && value.get('holder') !== this.#holder && now - seen.since < TAKE_OVER_MS) continue;
        const taken = await this.#write(revision);
        if (taken !== undefined) return this.#hold(taken, now, stop);
      } catch (error) {
        // The cluster may be choosing its own leaders, and then each look fails.
        if (stop.aborted || performance.now() - warned < WARN_EVERY_MS) continue;
        warned = performance.now();
        this.#log.warning(`The leader's lease cannot be read or taken (${messageOf(error)}). Trying on.`);
      }
    }
    return undefined;
  }

  /** Lets another take over at once. */
  async release(): Promise<void> {
    const { revision, value } = await this.#bucket.get(ROW);
    if (value?.get('holder') === this.#holder) await this.#bucket.put(ROW, undefined, revision);
  }

  #write(revision: number): Promise<number | undefined> {
    return this.#bucket.put(ROW, dict({ holder: this.#holder }), revision);
  }

  #hold(revision: number, since: number, stop: AbortSignal): AbortSignal {
    const term = new AbortController();
    setMaxListeners(0, term.signal);
    let [renewed, isOver] = [since, false];
    function hasEnded(): boolean {
      if (isOver || (!stop.aborted && performance.now() - renewed < HOLD_MS)) return isOver;
      isOver = true;
      clearInterval(watch);
      stop.removeEventListener('abort', hasEnded);
      term.abort();
      return true;
    }
    const watch = setInterval(hasEnded, LOOK_MS);
    stop.addEventListener('abort', hasEnded);
    // A process that was frozen handles its messages before its timers, so whoever asks has the time checked.
    Object.defineProperty(term.signal, 'aborted', { get: hasEnded });
    const renew = async (): Promise<void> => {
      for (let held: number | undefined = revision; held !== undefined;) {
        await pause(RENEW_MS, term.signal);
        if (hasEnded()) return;
        const asked = performance.now();
        held = await this.#write(held).catch((error: unknown) => {
          if (!stop.aborted) this.#log.warning(`The leader's lease was not renewed: ${messageOf(error)}`);
          return undefined;
        });
        renewed = held === undefined || hasEnded() ? -Infinity : asked;
      }
    };
    // It cannot reject. When it ends the term ends, and whoever asked for the lease asks again.
    void renew();
    return term.signal;
  }
}
