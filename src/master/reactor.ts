// Wires the reactor to the bus, the configuration and the dispatcher, and offers it to operators.
import path from 'node:path';
import type { Connection } from '../bus/connection.ts';
import { Cursor } from '../bus/cursor.ts';
import { createEvent } from '../bus/event.ts';
import { persist } from '../bus/persist.ts';
import { Table } from '../bus/table.ts';
import { loadMasterConfig, type MasterConfig } from '../config/master.ts';
import { watchConfig } from '../config/watch.ts';
import { messageOf } from '../data/errors.ts';
import { dict } from '../data/value.ts';
import { Roots } from '../files/roots.ts';
import { JobClient } from '../jobs/client.ts';
import type { Overdue } from '../jobs/dispatcher.ts';
import type { MasterHost } from '../jobs/master-job.ts';
import { coalescingStore, type Store } from '../reactor/guards/store.ts';
import type { Jobs } from '../reactor/launcher.ts';
import { faultOf } from '../reactor/notices.ts';
import { Reactor } from '../reactor/reactor.ts';
import { reactorScenes } from './reactions.ts';

export async function createReactor(host: MasterHost, bus: Connection, jobs: Jobs): Promise<Reactor> {
  const { config, log, signal, master } = host;
  const reactor = new Reactor({
    config: { ...config, reactor: currentRules(host) },
    log,
    signal,
    store: await guardStore(host, new Table(bus, 'guards')),
    events: master.events,
    cursor: await Cursor.open(bus, 'reactor'),
    claims: new Table(bus, 'reactions'),
    files: new Roots(config.file_roots, config),
    jobs,
    sceneFor: reactorScenes(host),
  });
  void watchConfig(path.join(config.config_dir, 'master'), () => reloadRules(host, reactor), signal);
  return reactor;
}

/** Keys come and go, so the table is compacted after this many deletions. */
const COMPACT_AFTER = 5000;

async function guardStore({ log, signal }: MasterHost, table: Table): Promise<Store> {
  // The last master's deletions are not known, so the first one here counts as many.
  let deletions = COMPACT_AFTER - 1;
  return coalescingStore(await table.rows(), async (key, row) => {
    await persist("Storing a guard's state", () => table.put(key, row), log, signal);
    if (!row && ++deletions % COMPACT_AFTER === 0)
      void persist("Compacting the guards' state", () => table.compact(), log, signal).catch(() => undefined);
  });
}

/** A master may come to lead long after it has started. */
function currentRules({ config }: MasterHost): MasterConfig['reactor'] {
  try {
    return loadMasterConfig(config.config_dir, () => undefined).reactor;
  } catch {
    return config.reactor;
  }
}

async function reloadRules({ config, log, signal, master }: MasterHost, reactor: Reactor): Promise<void> {
  try {
    const { reactor: entries } = loadMasterConfig(config.config_dir, () => undefined);
    reactor.rulebook.configure(entries);
    log.info(`The configuration has changed. The reactor has ${entries.length} rules from it.`);
  } catch (error) {
    const { reason, more } = faultOf(error, config.config_dir);
    const text = `The edited configuration cannot be used, so the last good rules stay in force. ${reason}`;
    log.error(text);
    const notice = createEvent('salt/reactor/error', dict({ reason: text, ...more }));
    await persist('Storing a notice', () => master.events.publish(notice), log, signal);
  }
}

/** A job may simply be long, so its silent minions are asked before they are given up on. */
export async function chaseOverdue(
  { config, master, log, signal }: MasterHost,
  reactor: Reactor,
  job: Overdue,
): Promise<void> {
  const { jid, reaction, event } = job;
  const silent: string[] = [];
  try {
    const patience = { timeout: 0, gather: config.gather_job_timeout, recheck: config.reactor_job_ttl };
    for await (const reply of new JobClient(master, 'Reactor').gather({ ...job, missing: [] }, patience, signal))
      if (reply.kind === 'silence') silent.push(reply.id);
  } catch (error) {
    log.warning(`It is not known whether job ${jid} still runs: ${messageOf(error)}`);
    silent.push(...job.minions);
  }
  if (silent.length === 0 || signal.aborted) return;
  const reason = `Job ${jid} has expired without a return from ${silent.join(', ')}.`;
  await reactor.policy.tell({
    kind: 'expired',
    event,
    rule: reaction.rule,
    sls: reaction.sls,
    reaction: reaction.id,
    reason,
    more: { jid, minions: silent },
  });
  await reactor.policy.guards.slots.ended(jid, silent);
}
