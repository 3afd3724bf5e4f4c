// Wires together the parts of a minion that run functions: the worker, the schedule, the beacons and the runtime.
import { Beacons } from '../beacons/engine/engine.ts';
import type { RpcClient } from '../bus/rpc/client.ts';
import type { MinionConfig } from '../config/minion.ts';
import { type Log, LOGGERS } from '../data/log.ts';
import { Registry } from '../data/schema/registry.ts';
import type { Dict } from '../data/values/value.ts';
import type { Daemon, MinionContext } from '../execution/context.ts';
import { filesOf } from '../execution/files.ts';
import { Runtime } from '../execution/runtime.ts';
import type { StateRuns } from '../highstate/lock/state-runs.ts';
import type { StartedJobs } from '../jobs/worker/started-jobs.ts';
import { Worker } from '../jobs/worker/worker.ts';
import { modules } from '../modules/index.ts';
import { MinionFacts } from '../pillar/facts.ts';
import type { Plugins } from '../plugins/plugins.ts';
import { states } from '../states/index.ts';
import type { MinionEvents } from './events.ts';
import { MinionSchedule } from './schedule.ts';

export interface EngineParts {
  readonly config: MinionConfig;
  readonly log: Log;
  readonly signal: AbortSignal;
  readonly plugins: Plugins;
  readonly grains: Dict;
  readonly events: MinionEvents;
  readonly startedJobs: StartedJobs;
  readonly stateRuns: StateRuns;
  /** This is absent when the minion has no master. */
  readonly ask: RpcClient | undefined;
}

export interface Engines {
  readonly runtime: Runtime;
  readonly facts: MinionFacts;
  readonly worker: Worker;
  readonly schedule: MinionSchedule;
  readonly beacons: Beacons;
  /** These are the running jobs: the master's and the minion's own together. */
  readonly jobs: Daemon['jobs'];
  readonly reloadPlugins: () => Promise<void>;
  /** Refreshes the pillar. It never rejects: a failure is logged. */
  readonly refreshPillar: () => Promise<void>;
}

/**
 * Makes the engines, and starts none. They form a ring, because they call functions through the runtime, and functions
 * such as `beacons.add` and `saltutil.sync_all` control them in turn. So the callbacks here name the runtime, which is
 * made last.
 */
export function createEngines(parts: EngineParts): Engines {
  const { config, log, signal, plugins, grains, events, startedJobs, stateRuns, ask } = parts;
  const { outbox } = events;
  const execute: Runtime['execute'] = (name, given, scope) => runtime.execute(name, given, scope);
  const contextOutsideJobs = (until: AbortSignal): MinionContext =>
    runtime.context({ jid: '0', signal: until, cause: null });

  const functions = new Registry(modules, plugins.modules);

  const beacons = new Beacons({
    config,
    log: log.child({ name: LOGGERS.beacons }),
    emit: (tag, data) => events.emit(tag, data),
    stateIsRunning: () => stateRuns.isActive,
    minionContext: contextOutsideJobs,
    own: () => plugins.beacons(contextOutsideJobs),
  });
  plugins.onChange(() => beacons.reload());
  const worker = new Worker({ id: config.id, startedJobs, outbox, log, limit: config.process_count_max, execute });
  const schedule = new MinionSchedule({ config, log, signal, functions, execute, send: (event) => outbox?.add(event) });
  const jobs = schedule.beside(worker);

  async function onRefresh(what: 'grains' | 'pillar'): Promise<void> {
    if (what !== 'pillar') return;
    const pillar = facts.pillar();
    await Promise.all([schedule.follow(pillar), beacons.follow(pillar)]);
  }
  const facts = new MinionFacts({ config, log, functions, signal, ask, onRefresh, ownGrains: plugins.grains }, grains);
  const runtime: Runtime = new Runtime({
    config,
    log,
    functions,
    states: new Registry(states, plugins.states),
    plugins,
    facts,
    files: filesOf(config, ask),
    ask,
    daemon: { jobs, schedule: schedule.entries, beacons, localEvents: events.local },
    stopping: signal,
    send: (event) => events.send(event),
  });

  return {
    runtime,
    facts,
    worker,
    schedule,
    beacons,
    jobs,
    reloadPlugins: () => plugins.reload(contextOutsideJobs(signal)),
    refreshPillar: () =>
      facts.refreshPillar().catch(() => {
        if (!signal.aborted) log.error('This minion could not get its pillar. To see why, run: salt-call pillar.items');
      }),
  };
}
