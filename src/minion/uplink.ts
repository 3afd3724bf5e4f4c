// Keeps a minion connected to its master, for as long as it runs.
import { randomUUID } from 'node:crypto';
import os from 'node:os';
import type { Connection } from '../bus/connection/connection.ts';
import { dialMaster } from '../bus/connection/dial.ts';
import { RefusedError } from '../bus/connection/failures.ts';
import { receiveJobs } from '../bus/rpc/job-delivery.ts';
import { type RpcClient, createRpcClient } from '../bus/rpc/client.ts';
import { answerLivenessProbes } from '../bus/rpc/minion-probe.ts';
import type { MinionConfig } from '../config/minion.ts';
import { pause } from '../data/time/clock.ts';
import { messageOf, UnreachableError } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { supervise } from '../data/time/supervise.ts';
import { check, flag, listOf, number, optional, record, text } from '../data/schema/types.ts';
import type { Dict } from '../data/values/value.ts';
import { jidAt } from '../jobs/job.ts';
import { HORIZON, type StartedJobs } from '../jobs/worker/started-jobs.ts';
import type { Worker } from '../jobs/worker/worker.ts';
import { Inbox } from '../jobs/worker/inbox.ts';
import { MasterClock } from '../jobs/worker/master-clock.ts';

export interface UplinkParts {
  readonly config: MinionConfig;
  readonly log: Log;
  readonly grains: () => Dict;
  readonly worker: Pick<Worker, 'take' | 'knows'>;
  readonly startedJobs: Pick<StartedJobs, 'doubtBefore' | 'needsHorizon'>;
  /** Called each time the minion is ready for jobs. `knowsPillar` tells whether the master has a pillar to target it by. */
  readonly onReady: (connection: Connection, terms: { knowsPillar: boolean; eventsPerSecond: number }) => void;
}

const FIRST_RETRY_MS = 100;
const CROWD_MS = 1000;
/** Jobs set the clock right when they show it to be wrong. This bounds the drift that no job shows. */
const READ_CLOCK_EVERY_MS = 5 * 60_000;
const GREETING = record({
  jobKey: text,
  knowsPillar: flag(false),
  eventsPerSecond: number,
  spreadMs: number,
  horizon: optional(HORIZON),
  tookOver: flag(false),
});

export class Uplink {
  readonly clock: MasterClock;
  readonly #parts: UplinkParts;
  readonly #stopping = new AbortController();
  /** Tells this process from another with the same id and key. */
  readonly #instance = randomUUID();
  #connection: Connection | undefined;
  #ask: RpcClient | undefined;
  /** Over how long the master wants its minions to come back, for their number. */
  #spreadMs = 0;
  #problem: string | undefined = 'The minion has not reached its master yet.';

  constructor(parts: UplinkParts) {
    this.#parts = parts;
    this.clock = new MasterClock(parts.log);
  }

  /** Why the minion gets no jobs just now, if it does not. */
  get problem(): string | undefined {
    return this.#problem;
  }

  start(): void {
    const owner = { log: this.#parts.log, signal: this.#stopping.signal };
    void supervise('The connection to the master', () => this.#keepConnected(), owner);
  }

  /** Asks over the connection of the moment. */
  readonly ask: RpcClient = (topic, question) =>
    this.#ask?.(topic, question) ?? Promise.reject(new UnreachableError('The minion has not reached its master yet.'));

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#connection?.close();
  }

  async #keepConnected(): Promise<void> {
    const { config, log } = this.#parts;
    const { signal } = this.#stopping;
    let waitMs = FIRST_RETRY_MS;
    while (!signal.aborted) {
      try {
        this.#connection = await dialMaster(config, this.#spreadMs > CROWD_MS);
        if (!signal.aborted) await this.#greet(this.#connection);
        if (signal.aborted) return await this.#connection.close();
        log.info('Connected to the master.');
        this.#problem = undefined;
        waitMs = FIRST_RETRY_MS;
        await this.#stayConnected(this.#connection);
        this.#complain('The connection to the master is lost. Events wait in the outbox.');
      } catch (error) {
        await this.#connection?.close();
        const advice = error instanceof RefusedError ? ` On the master, see: salt-key -f ${config.id}` : '';
        this.#complain(`${messageOf(error)}${advice}`);
      }
      // The jitter keeps a fleet from coming back all at once.
      await pause(Math.max(waitMs * (0.5 + Math.random() / 2), Math.random() * this.#spreadMs), signal);
      waitMs = Math.min(waitMs * 2, config.acceptance_wait_time * 1000);
    }
  }

  #complain(problem: string): void {
    if (problem !== this.#problem && !this.#stopping.signal.aborted) this.#parts.log.warning(problem);
    this.#problem = problem;
  }

  async #stayConnected(connection: Connection): Promise<void> {
    const timer = setInterval(() => {
      this.clock.read(this.ask).catch((error) => {
        this.#parts.log.debug(`The master's clock was not read, so the last reading stands: ${messageOf(error)}`);
      });
    }, READ_CLOCK_EVERY_MS);
    await connection.closed();
    clearInterval(timer);
  }

  async #greet(connection: Connection): Promise<void> {
    const { config, log, grains, worker, startedJobs, onReady } = this.#parts;
    const ask = createRpcClient(connection, config.id);
    answerLivenessProbes(connection, config.id, this.#instance);
    const machine = { instance: this.#instance, description: describeMachine(grains()) };
    const answer = await ask('hello', { grains: grains(), machine, needsHorizon: startedJobs.needsHorizon });
    const { jobKey, spreadMs, horizon, tookOver, ...terms } = check(GREETING, answer, 'greeting');
    this.#ask = ask;
    this.#spreadMs = spreadMs;
    const inbox = new Inbox({
      clock: this.clock,
      readClock: () => this.clock.read(ask),
      isKnown: (jid) => worker.knows(jid),
      take: (order, now, hasWaited) => worker.take(order, now, hasWaited),
      onFailure(error) {
        log.warning(`Jobs are held up, so the minion connects anew: ${messageOf(error)}`);
        void connection.close();
      },
    });
    receiveJobs(connection, jobKey, config.id, (job) => inbox.add(job));
    await Promise.all([ask('jobs.resend'), this.clock.read(ask)]);
    // A master of an earlier release names no horizon, so there the time alone decides.
    if (startedJobs.needsHorizon || tookOver)
      startedJobs.doubtBefore(horizon ?? { seq: Number.MAX_SAFE_INTEGER, jid: jidAt(this.clock.latest()) });
    onReady(connection, terms);
    await inbox.open();
  }
}

/** What an operator needs to find this process among its clones. */
function describeMachine(grains: Dict): string {
  const addresses = listOf(text).convert(grains.get('ipv4') ?? null) ?? [];
  const outward = addresses.filter((address) => !address.startsWith('127.')).slice(0, 3);
  return [os.hostname(), ...outward, `process ${process.pid}`].join(' ');
}
