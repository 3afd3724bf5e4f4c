// Keeps a minion connected to its master, for as long as it runs.
import type { Connection } from '../bus/connection.ts';
import { dialMaster } from '../bus/dial.ts';
import { RefusedError, UnreachableError } from '../bus/failures.ts';
import { verifierOf } from '../bus/nkeys.ts';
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
  readonly onReady: (connection: Connection, knowsPillar: boolean) => void;
}

const FIRST_RETRY_MS = 100;
const GREETING = record({ jobKey: text, knowsPillar: flag(false) });

export class Uplink {
  readonly #parts: UplinkParts;
  readonly #stopping = new AbortController();
  #connection: Connection | undefined;
  #ask: Ask | undefined;
  #clockOffsetMs: number | undefined;

  constructor(parts: UplinkParts) {
    this.#parts = parts;
  }

  start(): void {
    void this.#keepConnected();
  }

  /** The master's time in seconds, by which jobs expire. Until the first contact, 0. */
  masterTime(): number {
    return this.#clockOffsetMs === undefined ? 0 : (Date.now() + this.#clockOffsetMs) / 1000;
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
        const connection = (this.#connection = await dialMaster(config));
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
      await pause(waitMs * (0.5 + Math.random() / 2), signal);
    }
  }

  async #greet(connection: Connection): Promise<void> {
    const { config, grains, take, onReady } = this.#parts;
    const ask = (this.#ask = asker(connection, config.id));
    const { jobKey, knowsPillar } = check(GREETING, await ask('hello', { grains: grains() }), 'greeting');
    // A new job may arrive before those that have waited, so all are held until the master has sent these.
    let held: Order[] | undefined = [];
    receiveOrders(connection, verifierOf(jobKey), config.id, (job) => {
      const order = record(ORDER).convert(job);
      if (order && held) held.push(order);
      else if (order) take(order);
    });
    const asked = Date.now();
    const { time } = check(record({ time: number }), await ask('jobs.resend'), 'greeting');
    // Counted from the question, so that a delay makes jobs expire early rather than run late.
    this.#clockOffsetMs = time - asked;
    onReady(connection, knowsPillar);
    for (const order of held.sort((a, b) => a.seq - b.seq)) take(order);
    held = undefined;
  }
}
