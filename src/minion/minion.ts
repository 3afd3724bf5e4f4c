// Wires a minion together. Its beacons run and its events are stored from its first moment, whether or not the master
// is there. The work itself is done in the folders below this one.
import type { Outbox } from '../bus/outbox/index.ts';
import type { MinionConfig } from '../config/minion.ts';
import type { Log } from '../data/log.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, isDict, type Value } from '../data/values/value.ts';
import { openControlSocket } from '../execution/control-socket.ts';
import { isSelfServed } from '../execution/files.ts';
import type { Runtime } from '../execution/runtime.ts';
import { loadGrains } from '../grains/index.ts';
import { StateRuns } from '../highstate/lock/state-runs.ts';
import { Uplink } from '../jobs/worker/uplink.ts';
import { mineUpdater } from '../mine/updater.ts';
import { Plugins } from '../plugins/plugins.ts';
import type { Lifetime } from '../system/process/lifetime.ts';
import { whenConnected } from './connected.ts';
import { createEngines, type Engines } from './engines.ts';
import { MinionEvents } from './events.ts';
import { reloadMinion } from './reload.ts';
import { openStorage, rememberId, startUpkeep } from './storage.ts';

/** When the minion stops, its jobs get this long to finish, and its outbox this long again to be sent. */
const STOP_GRACE_MS = 5000;

/** Resolves when the minion runs, with the runtime that calls its functions. Stopping `lifetime` stops it. */
export async function startMinion(config: MinionConfig, log: Log, lifetime: Lifetime): Promise<Runtime> {
  const { signal } = lifetime;

  // A tree's own grains may take long, so they are loaded before commands on this machine can start waiting for the
  // minion.
  const plugins = new Plugins({ config, log, signal });
  const grains = await loadGrains(config, plugins.grains);

  // The socket is also the lock on the data folder, so it comes before anything there is opened.
  const control = await openControlSocket(config);
  lifetime.defer(control.close);
  rememberId(config, log);
  const { outbox, startedJobs } = openStorage(config, log, lifetime);

  // Make the parts.
  const uplink = config.master_type === 'disable' ? undefined : new Uplink(config, log);
  const events = new MinionEvents(uplink ? outbox : undefined);
  const stateRuns = new StateRuns();
  lifetime.defer(() => stateRuns.stop());
  const engines = createEngines({
    config,
    log,
    signal,
    plugins,
    grains,
    events,
    startedJobs,
    stateRuns,
    ask: uplink?.ask,
  });
  const { runtime, facts, worker, schedule, beacons, refreshPillar } = engines;
  const updateMine = mineUpdater(config, runtime, log, signal);
  if (config.reactor.length > 0) {
    const { MinionReactor } = await import('../reactor/minion-reactor.ts');
    const reactor = new MinionReactor({ config, log, signal, runtime, worker });
    events.local.on('event', (event) => reactor.hear(event));
  }

  // Report the jobs that the last process left half done, and then take work from this machine and from the master.
  worker.recover();
  control.serve({
    execute: (name, given, jid) => runtime.execute(name, given, { jid, signal, cause: null }),
    keep: (event) => outbox.add(event),
    status() {
      const { failure = null, ...counts } = outbox.status;
      return { ...counts, failure, linkProblem: uplink?.problem ?? null };
    },
  });
  await stateRuns.start(config);
  if (uplink) {
    const onReady = whenConnected({ config, signal, events, facts, schedule, refreshPillar, updateMine });
    uplink.start({ grains: () => facts.grains, worker, startedJobs, onReady });
  } else {
    updateMine();
    void refreshPillar().then(() => schedule.begin());
  }
  const masterTime = (): number => uplink?.clock.earliest() ?? Date.now() / 1000;
  startUpkeep({ config, log, signal, outbox, startedJobs, masterTime });

  // Say what SIGHUP, SIGUSR1 and SIGTERM do.
  lifetime.onReload(() => reloadMinion({ ...engines, config, log, schedule: schedule.entries }));
  lifetime.onReport(() => describeMinion(uplink, outbox, engines));
  lifetime.defer(async () => {
    await beacons.stop();
    await Promise.all([worker.stop(STOP_GRACE_MS), schedule.stop(STOP_GRACE_MS)]);
    await events.outbox?.drained(STOP_GRACE_MS);
    await uplink?.stop();
  });

  // Start what the minion does by itself.
  await schedule.entries.apply();
  await beacons.configure(config.beacons);
  // A minion that renders its own pillar need not wait for the master, and nor need the beacons in that pillar.
  if (uplink && isSelfServed(config)) void refreshPillar();
  return runtime;
}

/** Says what the minion is doing, in lines for the log. */
function describeMinion(uplink: Uplink | undefined, outbox: Outbox, { jobs, beacons }: Engines): string[] {
  return [
    uplink ? (uplink.problem ?? 'Connected to the master.') : 'There is no master.',
    `${outbox.status.waiting} events wait in the outbox.`,
    ...jobs.running().map(describeJob),
    ...Array.from(beacons.status(), describeBeacon),
  ];
}

function describeJob(job: Dict): string {
  const state = ['queued', 'returning'].find((key) => job.has(key)) ?? 'running';
  return `Job ${str(job.get('jid') ?? null)} is ${state}: ${str(job.get('fun') ?? null)}`;
}

function describeBeacon([name, status]: [Value, Value]): string {
  const state = isDict(status) ? (status.get('state') ?? null) : status;
  return `The beacon ${str(name)} is ${str(state)}.`;
}
