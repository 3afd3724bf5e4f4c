// Wires together what only one master does at a time: it dispatches jobs, reacts to events, keeps the schedule and
// watches the minions. All of that is tied to a term, which is a signal that is aborted when the master stops leading.
import type { Connection } from '../bus/connection/connection.ts';
import type { Sessions } from '../bus/connection/sessions.ts';
import type { Eraser } from '../bus/events/erase.ts';
import { Lease } from '../bus/kv/lease.ts';
import { KeyValueStore } from '../bus/kv/store.ts';
import { sendJob } from '../bus/rpc/job-delivery.ts';
import { type RpcHandlers, serveLeaderRpc } from '../bus/rpc/server.ts';
import { messageOf } from '../data/errors/errors.ts';
import { checkFields, text } from '../data/schema/types.ts';
import { deadline, pause } from '../data/time/clock.ts';
import { supervise } from '../data/time/supervise.ts';
import type { MasterHost } from '../execution/master-job.ts';
import { Dispatcher } from '../jobs/dispatch/dispatcher.ts';
import type { AcceptedKeys } from '../jobs/dispatch/minion-cache.ts';
import { Retention } from '../jobs/dispatch/retention.ts';
import type { Monitor } from '../metrics/monitor.ts';
import { watchPresence } from '../presence/presence.ts';
import { limitEventRates } from '../presence/rate-limiter.ts';
import { reactorHandlers } from '../reactor/handlers.ts';
import type { Jobs } from '../reactor/launch/launcher.ts';
import { OverdueJobs } from '../reactor/launch/overdue.ts';
import type { Reactor } from '../reactor/reactor.ts';
import type { Scheduler } from '../schedule/scheduler.ts';
import { createReactor } from './reactor.ts';
import { masterScheduler } from './schedule.ts';

export interface LeadershipParts {
  readonly host: MasterHost;
  readonly bus: Connection;
  readonly keys: AcceptedKeys;
  readonly sessions: Sessions;
  readonly monitor: Monitor;
  readonly jobKey: (minion: string) => string;
  /**
   * This belongs to the master and not to a term, so the runner jobs that it starts go on when another master leads.
   */
  readonly jobs: Jobs;
  readonly eraser: Eraser;
}

interface Term {
  readonly signal: AbortSignal;
  readonly reactor: Reactor;
  readonly scheduler: Scheduler;
  readonly overdue: OverdueJobs;
}

/** A master that could not lead waits this long before it gives the lease another try. */
const AFTER_FAILURE_MS = 500;

export class Leadership {
  readonly #parts: LeadershipParts;
  #latest: Term | undefined;

  constructor(parts: LeadershipParts) {
    this.#parts = parts;
  }

  /**
   * Leads until `signal` is aborted. `ended` resolves when the reactor has stopped, and rejects if that cannot start.
   */
  async lead(signal: AbortSignal): Promise<{ ended: Promise<void> }> {
    const { bus, keys, sessions, jobKey, jobs, monitor, eraser } = this.#parts;
    const host = { ...this.#parts.host, signal };
    const { config, master, log } = host;
    const { events } = master;
    const owner = { log, signal };
    const bucket = new KeyValueStore(bus, 'leader');

    const reactor = await createReactor(host, bus, jobs);
    const overdue = new OverdueJobs({ ...owner, config, master, policy: reactor.policy });
    const dispatcher = new Dispatcher({
      ...owner,
      master,
      bucket,
      send: (minion, job) => sendJob(bus, jobKey(minion), minion, job),
      investigate: (job) => overdue.investigate(job),
    });
    await dispatcher.start();
    const scheduler = masterScheduler(host, signal);
    await scheduler.configure(config.schedule);

    monitor.leads(reactor, signal);
    const handlers: RpcHandlers<null> = {
      'leader.resend'(request) {
        dispatcher.resend(checkFields({ id: text }, request).id);
        return undefined;
      },
      'leader.metrics': () => monitor.metrics(),
      ...reactorHandlers(reactor),
    };
    serveLeaderRpc(bus, handlers, log, signal);

    const presence = { config, sessions, keys, events, bucket: new KeyValueStore(bus, 'presence') };
    void supervise('The watch over presence', () => watchPresence(presence, signal), owner);
    const rateLimiting = { ...owner, config, events, sessions, keys, bucket };
    void supervise("The watch over the minions' connections", () => limitEventRates(rateLimiting), owner);
    const retention = new Retention({
      config,
      master,
      signal,
      eraser,
      bucket,
      settledBefore: () => reactor.settledBefore,
      isInvestigated: (jid) => overdue.has(jid),
    });
    void supervise('The erasing of old jobs', () => retention.run(), owner);

    this.#latest = { signal, reactor, scheduler, overdue };
    return { ended: reactor.run() };
  }

  /** In a cluster, this leads whenever the master has the lease. It resolves when the master stops. */
  async contend(): Promise<void> {
    const { log, signal } = this.#parts.host;
    const lease = new Lease(new KeyValueStore(this.#parts.bus, 'leader'), log);
    while (!signal.aborted) {
      const attempt = deadline(Infinity, signal);
      const term = await lease.acquire(attempt.signal);
      if (term) await this.#serveTerm(term);
      attempt.release();
      if (!signal.aborted) log.warning('This master no longer leads.');
    }
    await lease
      .release()
      .catch((error) => log.warning(`The lease was not released, and runs out: ${messageOf(error)}`));
  }

  /** If this master leads, it puts the rules and the schedule of the reloaded configuration in force. */
  async reload(): Promise<void> {
    const { config } = this.#parts.host;
    const term = this.#current();
    if (!term) return;
    term.reactor.activeRules.configure(config.reactor);
    await term.scheduler.configure(config.schedule);
  }

  /** Says what the leader is doing, in lines for the log. */
  report(): string[] {
    const term = this.#current();
    if (!term) return ['It does not lead.'];
    const { reactor, overdue } = term;
    const { waiting, breakers } = reactor.policy.guards.summary;
    return [
      `It leads. Reactor rules: ${reactor.activeRules.entries.length}. Events in hand: ${reactor.inHand}.`,
      `Reactions held by guards: ${waiting}. Open breakers: ${breakers.length}. Expired jobs to look into: ${overdue.size}.`,
    ];
  }

  #current(): Term | undefined {
    return this.#latest?.signal.aborted ? undefined : this.#latest;
  }

  /** Leads until the term is over. It never rejects: a failure is logged. */
  async #serveTerm(term: AbortSignal): Promise<void> {
    const { log, signal } = this.#parts.host;
    log.warning('This master now leads: it runs the reactor.');
    try {
      const { ended } = await this.lead(term);
      await ended;
    } catch (error) {
      log.warning(`This master could not lead: ${messageOf(error)}`);
      await pause(AFTER_FAILURE_MS, signal);
    }
  }
}
