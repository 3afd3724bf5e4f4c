// What only one master does at a time: dispatch, react, keep the schedule, and watch the minions.
import type { Connection } from '../bus/connection.ts';
import { Lease } from '../bus/lease.ts';
import { sendOrder } from '../bus/orders.ts';
import { answerAsLeader } from '../bus/questions.ts';
import type { Sessions } from '../bus/sessions.ts';
import { Table } from '../bus/table.ts';
import { deadline, pause } from '../data/clock.ts';
import { messageOf } from '../data/errors.ts';
import { checkFields, text } from '../data/types.ts';
import type { Dict } from '../data/value.ts';
import { Dispatcher } from '../jobs/dispatcher.ts';
import type { MasterHost } from '../jobs/master-job.ts';
import type { AcceptedKeys } from '../jobs/roster.ts';
import type { Jobs } from '../reactor/launcher.ts';
import type { Monitor } from './metrics/monitor.ts';
import { watchPresence } from './presence.ts';
import { chaseOverdue, createReactor } from './reactor.ts';
import { reactorTopics } from './reactor-topics.ts';
import { startSchedule } from './schedule.ts';
import { watchMinions } from './warden.ts';

export interface LeaderParts {
  readonly host: MasterHost;
  readonly bus: Connection;
  readonly keys: AcceptedKeys;
  readonly sessions: Sessions;
  readonly monitor: Monitor;
  readonly jobKey: (minion: string) => string;
  /** The runner jobs that it starts go on when the lead passes to another. */
  readonly jobs: Jobs;
}

const RETRY_MS = 500;

/** Begins to lead, until `term` is aborted. `ended` resolves when the reactor has stopped. */
export async function lead(parts: LeaderParts, term: AbortSignal): Promise<{ ended: Promise<void> }> {
  const { bus, keys, sessions, jobKey, jobs, monitor } = parts;
  const host = { ...parts.host, signal: term };
  const { config, master, log } = host;
  const table = new Table(bus, 'leader');
  const reactor = await createReactor(host, bus, jobs);
  const dispatcher = new Dispatcher({
    master,
    table,
    log,
    signal: term,
    send: (minion, order) => sendOrder(bus, jobKey(minion), minion, order),
    chase: (job) => chaseOverdue(host, reactor, job),
  });
  await dispatcher.start();
  await startSchedule(host, term);
  const resend = {
    'leader.resend': (question: Dict) => void dispatcher.resend(checkFields({ id: text }, question).id),
  };
  monitor.leads(reactor, term);
  answerAsLeader(bus, { ...resend, 'leader.metrics': () => monitor.metrics(), ...reactorTopics(reactor) }, log, term);
  void watchPresence({ config, sessions, events: master.events, table: new Table(bus, 'presence'), log }, term);
  void watchMinions(host, { sessions, keys, table });
  return { ended: reactor.run() };
}

/** On a cluster: leads whenever this master has the lease. Resolves when the master stops. */
export async function contend(parts: LeaderParts): Promise<void> {
  const { log, signal } = parts.host;
  const lease = new Lease(new Table(parts.bus, 'leader'));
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
  await lease.release().catch((error) => log.debug(`The lease was not released, and runs out: ${messageOf(error)}`));
}
