// Wires the reactor to the bus and the configuration.
import path from 'node:path';
import type { Connection } from '../bus/connection/connection.ts';
import { Cursor } from '../bus/events/cursor.ts';
import { createEvent } from '../bus/events/event.ts';
import { retryWhileUnreachable } from '../bus/connection/retry.ts';
import { KeyValueStore } from '../bus/kv/store.ts';
import { loadMasterConfig, type MasterConfig } from '../config/master.ts';
import { watchConfig } from '../config/watch.ts';
import { messageOf } from '../data/errors/errors.ts';
import { supervise } from '../data/time/supervise.ts';
import { dict } from '../data/values/value.ts';
import { Roots } from '../files/roots.ts';
import type { MasterHost } from '../execution/master-job.ts';
import { erasedBefore } from '../jobs/dispatch/retention.ts';
import { coalescingStore, type GuardStore } from '../reactor/guards/store.ts';
import type { Jobs } from '../reactor/launch/launcher.ts';
import { faultOf } from '../reactor/notices.ts';
import { Reactor } from '../reactor/reactor.ts';
import { reactorRenderContexts } from '../reactor/launch/jobs.ts';

export async function createReactor(host: MasterHost, bus: Connection, jobs: Jobs): Promise<Reactor> {
  const { config, log, signal, master } = host;
  const reactor = new Reactor({
    config,
    rules: currentRules(host),
    log,
    signal,
    store: await guardStore(host, new KeyValueStore(bus, 'guards')),
    events: master.events,
    cursor: await Cursor.open(bus, 'reactor', await erasedBefore(new KeyValueStore(bus, 'leader'), master.events)),
    claims: new KeyValueStore(bus, 'reactions'),
    files: new Roots(config.file_roots, config),
    jobs,
    renderContextFor: reactorRenderContexts(host),
  });
  const mainFile = path.join(config.config_dir, 'master');
  void supervise(
    'The watch over the configuration',
    () => watchConfig(mainFile, () => reloadRules(host, reactor), signal),
    host,
  );
  return reactor;
}

/** Keys come and go, so the table is compacted after this many deletions. */
const COMPACT_AFTER = 5000;

async function guardStore({ log, signal }: MasterHost, bucket: KeyValueStore): Promise<GuardStore> {
  // The last master's deletions are not known, so the first one here counts as many.
  let deletions = COMPACT_AFTER - 1;
  return coalescingStore(await bucket.rows(), async (key, row) => {
    await retryWhileUnreachable("Storing a guard's state", () => bucket.put(key, row), log, signal);
    if (!row && ++deletions % COMPACT_AFTER === 0)
      void retryWhileUnreachable("Compacting the guards' state", () => bucket.compact(), log, signal).catch(
        (error: unknown) => log.warning(`The guards' state was not compacted: ${messageOf(error)}`),
      );
  });
}

/** A master may come to lead long after it has started. */
function currentRules({ config, log }: MasterHost): MasterConfig['reactor'] {
  try {
    return loadMasterConfig(config.config_dir, () => undefined).reactor;
  } catch (error) {
    log.error(`The configuration cannot be used, so the last good rules stay in force. ${messageOf(error)}`);
    return config.reactor;
  }
}

async function reloadRules({ config, log, signal, master }: MasterHost, reactor: Reactor): Promise<void> {
  try {
    const { reactor: entries } = loadMasterConfig(config.config_dir, () => undefined);
    reactor.activeRules.configure(entries);
    log.info(`The configuration has changed. The reactor has ${entries.length} rules from it.`);
  } catch (error) {
    const { reason, more } = faultOf(error, config.config_dir);
    const text = `The edited configuration cannot be used, so the last good rules stay in force. ${reason}`;
    log.error(text);
    const notice = createEvent('salt/reactor/error', dict({ reason: text, ...more }));
    await retryWhileUnreachable('Storing a notice', () => master.events.publish(notice), log, signal);
  }
}
