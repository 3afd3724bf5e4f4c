// Keeps a minion connected to its master for as long as it runs, and hands the jobs that arrive to the worker.
import { randomUUID } from 'node:crypto';
import os from 'node:os';
import type { Connection } from '../../bus/connection/connection.ts';
import { dialMaster } from '../../bus/connection/dial.ts';
import { RefusedError } from '../../bus/connection/failures.ts';
import { createRpcClient, type RpcClient } from '../../bus/rpc/client.ts';
import { receiveJobs } from '../../bus/rpc/job-delivery.ts';
import { answerLivenessProbes } from '../../bus/rpc/minion-probe.ts';
import type { MinionConfig } from '../../config/minion.ts';
import { messageOf, UnreachableError } from '../../data/errors/errors.ts';
import type { Log } from '../../data/log.ts';
import { check, flag, listOf, number, optional, record, text } from '../../data/schema/types.ts';
import { pause } from '../../data/time/clock.ts';
import { Backoff } from '../../data/time/retry.ts';
import { supervise } from '../../data/time/supervise.ts';
import type { Dict } from '../../data/values/value.ts';
import { jidAt } from '../job.ts';
import { Inbox } from './inbox.ts';
import { MasterClock } from './master-clock.ts';
import { HORIZON, type StartedJobs } from './started-jobs.ts';
import type { Worker } from './worker.ts';

/** What the uplink serves, once it is started. */
export interface UplinkParts {
  readonly grains: () => Dict;
  readonly worker: Pick<Worker, 'take' | 'knows'>;
  readonly startedJobs: Pick<StartedJobs, 'doubtBefore' | 'needsHorizon'>;
  /**
   * This is called each time that the minion is ready for jobs. `knowsPillar` says whether the master has its pillar.
   */
  readonly onReady: (connection: Connection, terms: { knowsPillar: boolean; eventsPerSecond: number }) => void;
}

const FIRST_RETRY_MS = 100;
/** If the master asks its minions to spread their logins over longer than this, it has a crowd to serve. */
const CROWD_MS = 1000;
/** A job's times can show that the master's clock must be read again. This bounds the drift that no job shows. */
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
  readonly #config: MinionConfig;
  readonly #log: Log;
  readonly #stopping = new AbortController();
  /** This tells the process from a clone with the same id and key. */
  readonly #instance = randomUUID();
  #connection: Connection | undefined;
  #ask: RpcClient | undefined;
  /** The master wants its minions to spread their reconnections over this time, which grows with their number. */
  #spreadMs = 0;
  #problem: string | undefined = 'The minion has not reached its master yet.';

  constructor(config: MinionConfig, log: Log) {
    this.#config = config;
    this.#log = log;
    this.clock = new MasterClock(log);
  }

  /** If the minion gets no jobs just now, this says why. */
  get problem(): string | undefined {
    return this.#problem;
  }

  start(parts: UplinkParts): void {
    const owner = { log: this.#log, signal: this.#stopping.signal };
    void supervise('The connection to the master', () => this.#keepConnected(parts), owner);
  }

  /** Makes an RPC request over the current connection. */
  readonly ask: RpcClient = (topic, request) =>
    this.#ask?.(topic, request) ?? Promise.reject(new UnreachableError('The minion has not reached its master yet.'));

  async stop(): Promise<void> {
    this.#stopping.abort();
    await this.#connection?.close();
  }

  async #keepConnected(parts: UplinkParts): Promise<void> {
    const config = this.#config;
    const { signal } = this.#stopping;
    const backoff = new Backoff(FIRST_RETRY_MS, config.acceptance_wait_time * 1000);
    while (!signal.aborted) {
      try {
        this.#connection = await dialMaster(config, this.#spreadMs > CROWD_MS);
        if (!signal.aborted) await this.#greet(this.#connection, parts);
        if (signal.aborted) return await this.#connection.close();
        this.#log.info('Connected to the master.');
        this.#problem = undefined;
        backoff.reset();
        await this.#stayConnected(this.#connection);
        this.#complain('The connection to the master is lost. Events wait in the outbox.');
      } catch (error) {
        await this.#connection?.close();
        const advice = error instanceof RefusedError ? ` On the master, see: salt-key -f ${config.id}` : '';
        this.#complain(`${messageOf(error)}${advice}`);
      }
      // The jitter keeps a fleet from reconnecting all at once.
      const jitteredMs = backoff.next() * (0.5 + Math.random() / 2);
      await pause(Math.max(jitteredMs, Math.random() * this.#spreadMs), signal);
    }
  }

  #complain(problem: string): void {
    if (problem !== this.#problem && !this.#stopping.signal.aborted) this.#log.warning(problem);
    this.#problem = problem;
  }

  async #stayConnected(connection: Connection): Promise<void> {
    const timer = setInterval(() => {
      this.clock.read(this.ask).catch((error) => {
        this.#log.debug(`The master's clock was not read, so the last reading stands: ${messageOf(error)}`);
      });
    }, READ_CLOCK_EVERY_MS);
    await connection.closed();
    clearInterval(timer);
  }

  /** Says hello to the master, and has it send the jobs that have waited. */
  async #greet(connection: Connection, { grains, worker, startedJobs, onReady }: UplinkParts): Promise<void> {
    const config = this.#config;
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
      take: (job, now, hasWaited) => worker.take(job, now, hasWaited),
      onFailure: (error) => {
        this.#log.warning(`Jobs are held up, so the minion connects anew: ${messageOf(error)}`);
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

/** Gives what an operator needs to find this process among its clones. */
function describeMachine(grains: Dict): string {
  const addresses = listOf(text).convert(grains.get('ipv4') ?? null) ?? [];
  const outward = addresses.filter((address) => !address.startsWith('127.')).slice(0, 3);
  return [os.hostname(), ...outward, `process ${process.pid}`].join(' ');
}
