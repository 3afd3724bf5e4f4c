// Wires the reactor to the bus and the configuration.
import type { Connection } from '../bus/connection/connection.ts';
import { Cursor } from '../bus/events/cursor.ts';
import { KeyValueStore } from '../bus/kv/store.ts';
import type { MasterHost } from '../execution/master-job.ts';
import { Roots } from '../files/roots.ts';
import { erasedBefore } from '../jobs/dispatch/retention.ts';
import { bucketStore } from '../reactor/guards/store.ts';
import { reactorRenderContexts } from '../reactor/launch/jobs.ts';
import type { Jobs } from '../reactor/launch/launcher.ts';
import { Reactor } from '../reactor/reactor.ts';
import { currentRules, followRules } from '../reactor/rules/reload.ts';

export async function createReactor(host: MasterHost, bus: Connection, jobs: Jobs): Promise<Reactor> {
  const { config, log, signal } = host;
  const { events } = host.master;
  const parts = { config, events, log, signal };
  const rules = currentRules(parts);
  const store = await bucketStore(new KeyValueStore(bus, 'guards'), parts);
  const settledBefore = await erasedBefore(new KeyValueStore(bus, 'leader'), events);
  const reactor = new Reactor({
    ...parts,
    rules,
    store,
    cursor: await Cursor.open(bus, 'reactor', settledBefore, log),
    claims: new KeyValueStore(bus, 'reactions'),
    files: new Roots(config.file_roots, config),
    jobs,
    renderContextFor: reactorRenderContexts(host),
  });
  await followRules(parts, reactor.activeRules);
  return reactor;
}
