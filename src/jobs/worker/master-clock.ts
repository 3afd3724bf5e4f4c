// What a minion knows of its master's time, by which jobs expire. Either clock may drift or be stepped at any moment, so
// a reading is only an estimate, and no job is refused on one that is older than the job's arrival.
import type { RpcClient } from '../../bus/rpc/client.ts';
import type { Log } from '../../data/log.ts';
import { check, number } from '../../data/schema/types.ts';

/** A reading that took longer is tried again, and estimates that differ by more are in doubt. */
const SLACK_MS = 1000;
/** Two readings of clocks that have not moved differ by up to this much. */
const JITTER_MS = 200;
const TRIES = 3;
/** A larger difference between the clocks is logged. */
const NOTABLE_MS = 5000;

/** The master's time less this machine's, on its wall clock and on the one that never jumps. */
interface Offsets {
  readonly wall: number;
  readonly steady: number;
}

export class MasterClock {
  readonly #log: Log;
  #offsets: Offsets | undefined;
  #loggedOffset = 0;

  constructor(log: Log) {
    this.#log = log;
  }

  /** The latest that it can be, in seconds. The steady clock stands still while the machine sleeps. */
  latest(): number {
    return Math.max(...this.#estimates()) / 1000;
  }

  /** A time that the master's clock has surely reached, even if this machine's was set forward since. */
  earliest(): number {
    return Math.min(...this.#estimates()) / 1000;
  }

  /** Whether the estimate fits a job that the master sent at `sent`, and that has not expired by it. */
  isTrustedFor({ sent, expires }: { readonly sent: number | null; readonly expires: number }): boolean {
    const [earliest, latest] = [this.earliest(), this.latest()];
    const slack = SLACK_MS / 1000;
    return latest - earliest < slack && latest <= expires && (sent ?? 0) < latest + slack;
  }

  async read(ask: RpcClient): Promise<void> {
    let best: Offsets = { wall: Infinity, steady: Infinity };
    let quickestMs = Infinity;
    for (let tries = 0; tries < TRIES && quickestMs > SLACK_MS; tries++) {
      const [wall, steady] = [Date.now(), performance.now()];
      const time = check(number, await ask('time'), 'time');
      const tookMs = performance.now() - steady;
      // It counts from the question, so that a delay makes jobs expire early rather than run late.
      const reading = { wall: time - wall, steady: time - steady };
      if (this.#isBorneOutBy(reading, tookMs)) return;
      if (tookMs >= quickestMs) continue;
      quickestMs = tookMs;
      best = reading;
    }
    this.#offsets = best;
    if (Math.abs(best.wall - this.#loggedOffset) <= NOTABLE_MS + quickestMs) return;
    this.#loggedOffset = best.wall;
    this.#log.warning(
      `This machine's clock differs from the master's by ${Math.round(best.wall / 1000)} s. Jobs go by the master's.`,
    );
  }

  /** The master looked at its clock at some moment while the question was out. A slow reading can only confirm that much. */
  #isBorneOutBy(reading: Offsets, tookMs: number): boolean {
    const offsets = this.#offsets;
    if (!offsets) return false;
    const fits = (kind: keyof Offsets): boolean =>
      offsets[kind] <= reading[kind] + JITTER_MS && offsets[kind] >= reading[kind] - tookMs;
    return fits('wall') && fits('steady');
  }

  /** Until the first reading, both are 0. */
  #estimates(): [number, number] {
    if (!this.#offsets) return [0, 0];
    return [Date.now() + this.#offsets.wall, performance.now() + this.#offsets.steady];
  }
}
