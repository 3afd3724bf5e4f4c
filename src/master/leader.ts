// What only one master does at a time: dispatch, react, keep the schedule, and watch the minions.
import type { Connection } from '../bus/connection/connection.ts';
import type { Eraser } from '../bus/events/erase.ts';
import { Lease } from '../bus/kv/lease.ts';
import { sendJob } from '../bus/rpc/job-delivery.ts';
import type { Sessions } from '../bus/connection/sessions.ts';
import { KeyValueStore } from '../bus/kv/store.ts';
import { deadline, pause } from '../data/time/clock.ts';
import { messageOf } from '../data/errors/errors.ts';
import { supervise } from '../data/time/supervise.ts';
import { checkFields, text } from '../data/schema/types.ts';
import type { Dict } from '../data/values/value.ts';
import { Dispatcher } from '../jobs/dispatch/dispatcher.ts';
import type { MasterHost } from '../execution/master-job.ts';
import { Retention } from '../jobs/dispatch/retention.ts';
import type { AcceptedKeys } from '../jobs/dispatch/minion-cache.ts';
import type { Jobs } from '../reactor/launch/launcher.ts';
import type { Monitor } from '../metrics/monitor.ts';
import { OverdueJobs } from '../reactor/launch/overdue.ts';
import { watchPresence } from '../presence/presence.ts';
import { createReactor } from './reactor.ts';
import { reactorHandlers } from '../reactor/handlers.ts';
import { masterScheduler } from './schedule.ts';
import { limitEventRates } from '../presence/rate-limiter.ts';
import { serveLeaderRpc } from '../bus/rpc/server.ts';

export interface LeaderParts {
  readonly host: MasterHost;
  readonly bus: Connection;
  readonly keys: AcceptedKeys;
  readonly sessions: Sessions;
  readonly monitor: Monitor;
  readonly jobKey: (minion: string) => string;
  /** The runner jobs that it starts go on when the lead passes to another. */
  readonly jobs: Jobs;
  readonly eraser: Eraser;
  /** Told each time that this master begins to lead. */
  readonly onLead: (leader: Leader) => void;
}

export interface Leader {
  /** Aborted when this master no longer leads. */
  readonly term: AbortSignal;
  /** Puts the rules and the schedule of the host's configuration in force. */
  reload(): Promise<void>;
  report(): string[];
}

const RETRY_MS = 500;

/** Begins to lead, until `term` is aborted. `ended` resolves when the reactor has stopped, and rejects if it cannot start. */
export async function lead(parts: LeaderParts, term: AbortSignal): Promise<{ ended: Promise<void> }> {
  const { bus, keys, sessions, jobKey, jobs, monitor, eraser } = parts;
  const host = { ...parts.host, signal: term };
  const { config, master, log } = host;
  const bucket = new KeyValueStore(bus, 'leader');
  const reactor = await createReactor(host, bus, jobs);
  const overdue = new OverdueJobs(host, reactor.policy);
  const dispatcher = new Dispatcher({
    master,
    bucket,
    log,
    signal: term,
    send: (minion, order) => sendJob(bus, jobKey(minion), minion, order),
    chase: (job) => overdue.chase(job),
  });
  await dispatcher.start();
  const scheduler = masterScheduler(host, term);
  await scheduler.configure(config.schedule);
  const resend = {
    'leader.resend': (question: Dict) => void dispatcher.resend(checkFields({ id: text }, question).id),
  };
  monitor.leads(reactor, term);
  serveLeaderRpc(bus, { ...resend, 'leader.metrics': () => monitor.metrics(), ...reactorHandlers(reactor) }, log, term);
  const presence = { config, sessions, events: master.events, bucket: new KeyValueStore(bus, 'presence') };
  const retention = new Retention({
    host,
    eraser,
    bucket,
    settledBefore: () => reactor.settledBefore,
    isChased: (jid) => overdue.has(jid),
  });
  void supervise('The watch over presence', () => watchPresence(presence, term), host);
  void supervise(
    "The watch over the minions' connections",
    () => limitEventRates(host, { sessions, keys, bucket }),
    host,
  );
  void supervise('The erasing of old jobs', () => retention.run(), host);
  parts.onLead({
    term,
    reload() {
      reactor.activeRules.configure(config.reactor);
      return scheduler.configure(config.schedule);
    },
    report() {
      const { waiting, breakers } = reactor.policy.guards.summary;
      return [
        `It leads. Reactor rules: ${reactor.activeRules.entries.length}. Events in hand: ${reactor.inHand}.`,
        `Reactions held by guards: ${waiting}. Open breakers: ${breakers.length}. Expired jobs to look into: ${overdue.size}.`,
      ];
    },
  });
  return { ended: reactor.run() };
}

/** On a cluster: leads whenever this master has the lease. Resolves when the master stops. */
export async function contend(parts: LeaderParts): Promise<void> {
  const { log, signal } = parts.host;
  const lease = new Lease(new KeyValueStore(parts.bus, 'leader'), log);
  while (!signal.aborted) {
    const attempt = deadline(Infinity, signal);
    const term = await lease.acquire(attempt.signal);
    try {
      if (term) log.warning('This master now leads: it runs the reactor.');
      if (term) await (await lead(parts, term)).ended;
    } catch (error) {
      log.warning(`This master could not lead: ${messageOf(error)}`);
      await pause(RETRY_MS, signal);
    } finally {
      attempt.release();
    }
    if (!signal.aborted) log.warning('This master no longer leads.');
  }
  await lease.release().catch((error) => log.warning(`The lease was not released, and runs out: ${messageOf(error)}`));
}
