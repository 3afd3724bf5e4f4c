// What a minion knows of its master's time, by which jobs expire. Either clock may drift or be stepped at any moment,
// so a reading is only an estimate, and no job is refused on one that is older than the job's arrival.
import type { RpcClient } from '../../bus/rpc/client.ts';
import type { Log } from '../../data/log.ts';
import { check, number } from '../../data/schema/types.ts';

/** A reading that took longer is tried again, and estimates that differ by more are in doubt. */
const SLACK_MS = 1000;
/** Two readings of clocks that have not moved differ by up to this much. */
const JITTER_MS = 200;
const MAX_READINGS = 3;
/** A larger difference between the clocks is logged. */
const NOTABLE_MS = 5000;

/** Each offset is the master's time minus this machine's: on its wall clock, and on the steady one that never jumps. */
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

  /**
   * Gives the latest that the master's time can be, in seconds. The steady clock stands still while the machine sleeps.
   */
  latest(): number {
    return Math.max(...this.#estimates()) / 1000;
  }

  /** Gives a time that the master's clock has surely reached, even if this machine's was set forward since. */
  earliest(): number {
    return Math.min(...this.#estimates()) / 1000;
  }

  /**
   * Tells whether the estimate fits a job: the two clocks agree, and the job is neither expired nor from the future.
   */
  isTrustedFor({ sent, expires }: { readonly sent: number | null; readonly expires: number }): boolean {
    const [earliest, latest] = [this.earliest(), this.latest()];
    const slack = SLACK_MS / 1000;
    return latest - earliest < slack && latest <= expires && (sent ?? 0) < latest + slack;
  }

  /** Reads the master's clock. Of several slow readings, the quickest is kept. */
  async read(ask: RpcClient): Promise<void> {
    let best: Offsets = { wall: Infinity, steady: Infinity };
    let quickestMs = Infinity;
    for (let readings = 0; readings < MAX_READINGS && quickestMs > SLACK_MS; readings++) {
      const wall = Date.now();
      const steady = performance.now();
      const time = check(number, await ask('time'), 'time');
      const tookMs = performance.now() - steady;
      // The offset counts from the start of the request, so that a delay makes jobs expire early rather than run late.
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

  /** Tells whether the known offsets fit a reading. The master read its clock at some moment within those `tookMs`. */
  #isBorneOutBy(reading: Offsets, tookMs: number): boolean {
    const offsets = this.#offsets;
    if (!offsets) return false;
    const fits = (kind: keyof Offsets): boolean =>
      offsets[kind] <= reading[kind] + JITTER_MS && offsets[kind] >= reading[kind] - tookMs;
    return fits('wall') && fits('steady');
  }

  /** Gives the master's time by each offset. Until the first reading, both are 0. */
  #estimates(): [number, number] {
    if (!this.#offsets) return [0, 0];
    return [Date.now() + this.#offsets.wall, performance.now() + this.#offsets.steady];
  }
}
