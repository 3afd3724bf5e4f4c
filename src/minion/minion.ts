// Wires a minion together. It senses and stores from its first moment, whether or not the master is there.
import { EventEmitter } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { Beacons } from '../beacons/engine/engine.ts';
import { createEvent, type Event } from '../bus/events/event.ts';
import type { RpcClient } from '../bus/rpc/client.ts';
import { minionIdFile } from '../config/default-id.ts';
import type { MinionConfig } from '../config/minion.ts';
import { pause } from '../data/time/clock.ts';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, isDict, type Value } from '../data/values/value.ts';
import { Registry } from '../data/schema/registry.ts';
import { modules } from '../modules/index.ts';
import { states } from '../states/index.ts';
import { loadGrains } from '../grains/index.ts';
import { Runtime } from '../execution/runtime.ts';
import { StateRuns } from '../highstate/lock/state-runs.ts';
import { Worker } from '../jobs/worker/worker.ts';
import { Plugins } from '../plugins/plugins.ts';
import type { Lifetime } from '../system/process/lifetime.ts';
import { serveCalls } from './control.ts';
import { MinionFacts } from '../pillar/facts.ts';
import { filesOf, isSelfServed } from '../execution/files.ts';
import { mineUpdater } from '../mine/updater.ts';
import { reloadMinion } from './reload.ts';
import { MinionSchedule } from './schedule.ts';
import { openStorage, startUpkeep } from './storage.ts';
import { Uplink } from './uplink.ts';

const STOP_GRACE_MS = 5000;
/** How long the start event waits for the first pillar, so that what reacts to it can target by pillar. */
const FIRST_PILLAR_MS = 3000;

/** Resolves when the minion runs, with what calls its functions. Stopping `lifetime` stops it. */
export async function startMinion(config: MinionConfig, log: Log, lifetime: Lifetime): Promise<Runtime> {
  const { id } = config;
  const { signal } = lifetime;
  const hasMaster = config.master_type !== 'disable';
  const plugins: Plugins = new Plugins({ config, log, signal, onChange: () => beacons.reload() });
  const grains = await loadGrains(config, plugins.grains);
  const reacting = config.reactor.length > 0 ? await import('../reactor/minion-reactor.ts') : undefined;
  // Calls can come from here on, so nothing is awaited until all that they use is wired.
  const stopServing = await serveCalls(config, {
    execute: (name, given, jid) => runtime.execute(name, given, { jid, signal, cause: null }),
    keep: (event) => outbox.add(event),
    status() {
      const { failure = null, ...counts } = outbox.status;
      return { ...counts, failure, linkProblem: hasMaster ? (uplink.problem ?? null) : null };
    },
  });
  lifetime.defer(stopServing);
  rememberId(config, log);

  const { outbox, startedJobs } = openStorage(config, log, lifetime);
  const localEvents = new EventEmitter<{ event: [Event] }>();
  const emit = (tag: string, data: Dict): void => {
    const event = createEvent(tag, data);
    if (hasMaster) outbox.addOrDrop(event);
    localEvents.emit('event', event);
  };

  const stateRuns = new StateRuns();
  const beacons: Beacons = new Beacons({
    config,
    log,
    emit,
    stateIsRunning: () => stateRuns.isActive,
    own: () => plugins.beacons((stop) => runtime.context({ jid: '0', signal: stop, cause: null })),
  });
  const worker = new Worker({
    id,
    startedJobs,
    outbox: hasMaster
      ? outbox
      : { add: () => undefined, addUnrecorded: () => undefined, has: () => false, mayBeOvertaken: () => false },
    log,
    limit: config.process_count_max,
    execute: (name, given, scope) => runtime.execute(name, given, scope),
  });
  const functions = new Registry(modules, plugins.modules);
  const schedule = new MinionSchedule({
    config,
    log,
    signal,
    functions,
    execute: (name, given, scope) => runtime.execute(name, given, scope),
    send: (event) => void (hasMaster && outbox.add(event)),
  });
  const daemon = { jobs: schedule.beside(worker), schedule: schedule.book, beacons, localEvents };
  const ask: RpcClient | undefined = hasMaster ? (topic, question) => uplink.ask(topic, question) : undefined;
  const onRefresh = async (what: 'grains' | 'pillar'): Promise<void> => {
    if (what !== 'pillar') return;
    const pillar = facts.pillar();
    await Promise.all([schedule.follow(pillar), beacons.follow(pillar)]);
  };
  const facts: MinionFacts = new MinionFacts(
    { config, log, functions, signal, ask, onRefresh, ownGrains: plugins.grains },
    grains,
  );
  const runtime: Runtime = new Runtime({
    config,
    log,
    functions,
    states: new Registry(states, plugins.states),
    plugins,
    facts,
    files: filesOf(config, ask),
    ask,
    daemon,
    stopping: signal,
    send(event) {
      if (hasMaster) outbox.add(event);
      if (!localEvents.emit('event', event) && !hasMaster)
        throw new BrineError("There is no master to send an event to: master_type is 'disable'.");
    },
  });
  lifetime.defer(() => stateRuns.stop());
  worker.recover();
  const updateMine = mineUpdater(config, runtime, log, signal);
  if (!hasMaster) updateMine();
  if (reacting) {
    const reactor = new reacting.OwnReactor({ config, log, signal, runtime, worker });
    localEvents.on('event', (event) => reactor.hear(event));
  }

  const refreshPillar = (): Promise<void> =>
    facts.refreshPillar().catch(() => {
      if (!signal.aborted) log.error('This minion could not get its pillar. To see why, run: salt-call pillar.items');
    });
  async function announce(): Promise<void> {
    await Promise.race([refreshPillar(), pause(FIRST_PILLAR_MS, signal)]);
    if (!signal.aborted) emit(`salt/minion/${id}/start`, startData(id));
    schedule.begin();
  }
  let announced = false;
  const uplink: Uplink = new Uplink({
    config,
    log,
    grains: () => facts.grains,
    worker,
    startedJobs,
    onReady(connection, { knowsPillar, eventsPerSecond }) {
      outbox.attach(connection, eventsPerSecond);
      if (!announced) void announce();
      else if (!knowsPillar) void refreshPillar();
      // A master that knows no pillar has lost the mine too.
      if (!announced || !knowsPillar) updateMine();
      announced = true;
    },
  });
  await stateRuns.start(config);
  if (hasMaster) uplink.start();
  else void refreshPillar().then(() => schedule.begin());
  const masterTime = (): number => (hasMaster ? uplink.clock.earliest() : Date.now() / 1000);
  startUpkeep({ config, log, signal, outbox, startedJobs, masterTime });
  const reloadPlugins = (): Promise<void> => plugins.reload(runtime.context({ jid: '0', signal, cause: null }));
  lifetime.onReload(() =>
    reloadMinion({ config, log, facts, beacons, schedule: schedule.book, reloadPlugins, refreshPillar }),
  );
  lifetime.onReport(() => [
    hasMaster ? (uplink.problem ?? 'Connected to the master.') : 'There is no master.',
    `${outbox.status.waiting} events wait in the outbox.`,
    ...daemon.jobs.running().map(describeJob),
    ...Array.from(beacons.status(), describeBeacon),
  ]);
  lifetime.defer(async () => {
    await beacons.stop();
    await Promise.all([worker.stop(STOP_GRACE_MS), schedule.stop(STOP_GRACE_MS)]);
    if (hasMaster) await outbox.drained(STOP_GRACE_MS);
    await uplink.stop();
  });
  await schedule.book.apply();
  await beacons.configure(config.beacons);
  // Its pillar, and so its beacons, need not wait for the master.
  if (hasMaster && isSelfServed(config)) void refreshPillar();
  return runtime;
}

function describeJob(job: Dict): string {
  const state = ['queued', 'returning'].find((key) => job.has(key)) ?? 'running';
  return `Job ${str(job.get('jid') ?? null)} is ${state}: ${str(job.get('fun') ?? null)}`;
}

function describeBeacon([name, status]: [Value, Value]): string {
  return `The beacon ${str(name)} is ${str(isDict(status) ? (status.get('state') ?? null) : status)}.`;
}

function startData(id: string): Dict {
  const [weekday, month, day, year, time] = new Date().toString().split(' ');
  const data = `Minion ${id} started at ${weekday} ${month} ${day?.replace(/^0/, ' ')} ${time} ${year}`;
  return dict({ id, cmd: '_minion_event', pretag: null, data, tag: `salt/minion/${id}/start` });
}

/** An id that came from the host's name must outlive a change of that name, because the master knows the key by it. */
function rememberId(config: MinionConfig, log: Log): void {
  const file = minionIdFile(config.root_dir);
  if (!config.minion_id_caching || !config.id_is_default || fs.existsSync(file)) return;
  try {
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, config.id);
  } catch (error) {
    log.warning(`The minion's id cannot be kept in ${file}: ${messageOf(error)}`);
  }
}
