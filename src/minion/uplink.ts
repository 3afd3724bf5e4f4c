// Keeps a minion connected to its master, for as long as it runs.
import type { Connection } from '../bus/connection.ts';
import { dialMaster } from '../bus/dial.ts';
import { RefusedError, UnreachableError } from '../bus/failures.ts';
import { receiveOrders } from '../bus/orders.ts';
import { type Ask, asker } from '../bus/questions.ts';
import type { MinionConfig } from '../config/minion.ts';
import { pause } from '../data/clock.ts';
import { messageOf } from '../data/errors.ts';
import type { Log } from '../data/log.ts';
import { check, flag, number, record, text } from '../data/types.ts';
import type { Dict } from '../data/value.ts';
import { ORDER, type Order } from '../jobs/job.ts';

export interface UplinkParts {
  readonly config: MinionConfig;
  readonly log: Log;
  readonly grains: () => Dict;
  readonly take: (order: Order) => void;
  /** Called each time the minion is ready for jobs. `knowsPillar` tells whether the master has a pillar to target it by. */
  readonly onReady: (connection: Connection, terms: { knowsPillar: boolean; eventsPerSecond: number }) => void;
}

const FIRST_RETRY_MS = 100;
const CROWD_MS = 1000;
const AN_ORDER = record(ORDER);
const GREETING = record({ jobKey: text, knowsPillar: flag(false), eventsPerSecond: number, spreadMs: number });
/** A reading of the master's clock that took longer is tried again, and a larger difference is named. */
const CLOCK_SLACK_MS = 1000;
const CLOCK_TRIES = 3;

export class Uplink {
  readonly #parts: UplinkParts;
  readonly #stopping = new AbortController();
  #connection: Connection | undefined;
  #ask: Ask | undefined;
  /** Over how long the master wants its minions to come back, for their number. */
  #spreadMs = 0;
  /** The master's time less this machine's, on its wall clock and on the one that never jumps. */
  #offsets: { wall: number; steady: number } | undefined;

  constructor(parts: UplinkParts) {
    this.#parts = parts;
  }

  start(): void {
    void this.#keepConnected();
  }

  /** The master's time in seconds, by which jobs expire. Until the first contact, 0. */
  masterTime(): number {
    if (!this.#offsets) return 0;
    const [wall, steady] = [Date.now() + this.#offsets.wall, performance.now() + this.#offsets.steady];
    // The clock was set, or the machine slept. The next connection learns the time again, and brings the jobs again.
    if (Math.abs(wall - steady) > CLOCK_SLACK_MS) void this.#connection?.close();
    return Math.max(wall, steady) / 1000;
  }

  /** A time that the master's clock has surely reached, even if this machine's was set forward since. */
  leastMasterTime(): number {
    if (!this.#offsets) return 0;
    return Math.min(Date.now() + this.#offsets.wall, performance.now() + this.#offsets.steady) / 1000;
  }

  /** Asks over the connection of the moment. */
  readonly ask: Ask = (topic, question) =>
    this.#ask?.(topic, question) ?? Promise.reject(new UnreachableError('The minion has not reached its master yet.'));

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#connection?.close();
  }

  async #keepConnected(): Promise<void> {
    const { config, log } = this.#parts;
    const { signal } = this.#stopping;
    let lastProblem = '';
    for (
      let waitMs = FIRST_RETRY_MS;
      !signal.aborted;
      waitMs = Math.min(waitMs * 2, config.acceptance_wait_time * 1000)
    ) {
      try {
        const connection = (this.#connection = await dialMaster(config, this.#spreadMs > CROWD_MS));
        if (!signal.aborted) await this.#greet(connection);
        if (signal.aborted) return await connection.close();
        log.info('Connected to the master.');
        [lastProblem, waitMs] = ['', FIRST_RETRY_MS];
        await connection.closed();
        if (!signal.aborted) log.warning('The connection to the master is lost. Events wait in the outbox.');
      } catch (error) {
        await this.#connection?.close();
        const advice = error instanceof RefusedError ? ` On the master, see: salt-key -f ${config.id}` : '';
        if (messageOf(error) !== lastProblem && !signal.aborted) log.warning(`${messageOf(error)}${advice}`);
        lastProblem = messageOf(error);
      }
      // The jitter keeps a fleet from coming back all at once.
      await pause(Math.max(waitMs * (0.5 + Math.random() / 2), Math.random() * this.#spreadMs), signal);
    }
  }

  async #learnTime(ask: Ask): Promise<void> {
    let offsets = { wall: Infinity, steady: Infinity };
    for (let tries = 0; tries < CLOCK_TRIES; tries++) {
      const [wall, steady] = [Date.now(), performance.now()];
      const time = check(number, await ask('time'), 'time');
      // Counted from the question, so that a delay makes jobs expire early rather than run late.
      if (time - steady < offsets.steady) offsets = { wall: time - wall, steady: time - steady };
      if (performance.now() - steady < CLOCK_SLACK_MS) break;
    }
    if (Math.abs(offsets.wall - (this.#offsets?.wall ?? 0)) > 5 * CLOCK_SLACK_MS)
      this.#parts.log.warning(
        `This machine's clock differs from the master's by ${Math.round(offsets.wall / 1000)} s. Jobs go by the master's.`,
      );
    this.#offsets = offsets;
  }

  async #greet(connection: Connection): Promise<void> {
    const { config, grains, take, onReady } = this.#parts;
    const ask = (this.#ask = asker(connection, config.id));
    const { jobKey, spreadMs, ...terms } = check(GREETING, await ask('hello', { grains: grains() }), 'greeting');
    this.#spreadMs = spreadMs;
    // A new job may arrive before those that have waited, so all are held until the master has sent these.
    let held: Order[] | undefined = [];
    receiveOrders(connection, jobKey, config.id, (job) => {
      const order = AN_ORDER.convert(job);
      if (order && held) held.push(order);
      else if (order) take(order);
    });
    await ask('jobs.resend');
    await this.#learnTime(ask);
    onReady(connection, terms);
    for (const order of held.sort((a, b) => a.seq - b.seq)) take(order);
    held = undefined;
  }
}
