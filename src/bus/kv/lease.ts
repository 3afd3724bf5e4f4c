// The lease that lets one master of a cluster lead at a time. Masters never compare clocks: each measures for itself
// how long the lease has gone without renewal.
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { messageOf } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { pause } from '../../data/time/clock.ts';
import { retry } from '../../data/time/retry.ts';
import { dict } from '../../data/values/value.ts';
import type { KeyValueStore } from './store.ts';

const ROW = 'leader';
const RENEW_MS = 1000;
/** A leader that has not renewed for this long stops, well before another may take over. */
const HOLD_MS = 4000;
const TAKE_OVER_MS = 5000;
const POLL_MS = 250;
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
    let warnedAt = -Infinity;
    const takeIfFree = async (): Promise<AbortSignal | undefined> => {
      const { revision, value } = await this.#bucket.get(ROW);
      const now = performance.now();
      if (revision !== seen.revision) seen = { revision, since: now };
      const isHeldByAnother = value !== undefined && value.get('holder') !== this.#holder;
      if (isHeldByAnother && now - seen.since < TAKE_OVER_MS) return undefined;
      const taken = await this.#write(revision);
      return taken === undefined ? undefined : this.#hold(taken, now, stop);
    };
    return retry(takeIfFree, {
      waitMs: POLL_MS,
      until: (term) => term !== undefined,
      signal: stop,
      // Every attempt fails while the cluster chooses its own leaders, so the warning is not repeated each time.
      onRetry: (error) => {
        if (stop.aborted || performance.now() - warnedAt < WARN_EVERY_MS) return;
        warnedAt = performance.now();
        this.#log.warning(`The leader's lease cannot be read or taken (${messageOf(error)}). Trying on.`);
      },
    });
  }

  /** Gives the lease up, so that another master can take over at once. */
  async release(): Promise<void> {
    const { revision, value } = await this.#bucket.get(ROW);
    if (value?.get('holder') === this.#holder) await this.#bucket.put(ROW, undefined, revision);
  }

  #write(revision: number): Promise<number | undefined> {
    return this.#bucket.put(ROW, dict({ holder: this.#holder }), revision);
  }

  /** Keeps renewing the lease. Gives the signal of this term as leader, which is aborted when the lease is lost. */
  #hold(revision: number, since: number, stop: AbortSignal): AbortSignal {
    const term = new AbortController();
    setMaxListeners(0, term.signal);
    let renewedAt = since;
    let isOver = false;
    function hasEnded(): boolean {
      if (isOver) return true;
      if (!stop.aborted && performance.now() - renewedAt < HOLD_MS) return false;
      isOver = true;
      clearInterval(watch);
      stop.removeEventListener('abort', hasEnded);
      term.abort();
      return true;
    }
    const watch = setInterval(hasEnded, POLL_MS);
    stop.addEventListener('abort', hasEnded);
    // A process that was frozen handles its messages before its timers. So every read of `aborted` checks the time.
    Object.defineProperty(term.signal, 'aborted', { get: hasEnded });
    const renew = async (): Promise<void> => {
      let held: number | undefined = revision;
      while (held !== undefined) {
        await pause(RENEW_MS, term.signal);
        if (hasEnded()) return;
        const asked = performance.now();
        held = await this.#write(held).catch((error: unknown) => {
          if (!stop.aborted) this.#log.warning(`The leader's lease was not renewed: ${messageOf(error)}`);
          return undefined;
        });
        renewedAt = held === undefined || hasEnded() ? -Infinity : asked;
      }
    };
    // The renewal never rejects. When it ends, the term ends too, and the master tries to acquire the lease again.
    void renew();
    return term.signal;
  }
}
