// Wires up salt-call, which runs one function in a process of its own. It connects to the master unless it is local.
import type { Event } from '../bus/events/event.ts';
import type { MinionConfig } from '../config/minion.ts';
import { BrineError, messageOf } from '../data/errors/errors.ts';
import type { Log } from '../data/log.ts';
import { type Arguments, packArguments } from '../data/schema/function.ts';
import { Registry } from '../data/schema/registry.ts';
import { dict } from '../data/values/value.ts';
import { callDaemon, isDaemonRunning } from '../execution/control-socket.ts';
import { filesOf, isSelfServed } from '../execution/files.ts';
import { type Forward, Runtime, type RuntimeDependencies } from '../execution/runtime.ts';
import { loadGrains } from '../grains/index.ts';
import { createJid } from '../jobs/job.ts';
import { type Outcome, returnEvent } from '../jobs/outcome.ts';
import type { JobScope } from '../jobs/worker/worker.ts';
import { modules } from '../modules/index.ts';
import { MinionFacts } from '../pillar/facts.ts';
import { Plugins } from '../plugins/plugins.ts';
import { states } from '../states/index.ts';
import type { CallLink } from './call-link.ts';

export interface Call extends Arguments {
  readonly fun: string;
  readonly user: string;
  readonly signal: AbortSignal;
  readonly progress: JobScope['progress'];
}

export interface BriefParts extends Pick<RuntimeDependencies, 'config' | 'log' | 'ask' | 'send' | 'daemon'> {
  readonly signal: AbortSignal;
  readonly onRefresh?: (what: 'grains' | 'pillar' | 'modules') => Promise<void>;
}

/** Makes the runtime of a process that calls one function and ends. */
export async function briefRuntime({ signal, onRefresh, ...dependencies }: BriefParts): Promise<Runtime> {
  const { config, log, ask } = dependencies;
  const plugins = new Plugins({ config, log, signal });
  plugins.onChange(async () => onRefresh?.('modules'));
  const functions = new Registry(modules, plugins.modules);
  const grains = await loadGrains(config, plugins.grains);
  const facts = new MinionFacts({ config, log, functions, ask, onRefresh, signal, ownGrains: plugins.grains }, grains);
  const files = filesOf(config, ask);
  const stateFunctions = new Registry(states, plugins.states);
  return new Runtime({ ...dependencies, functions, plugins, facts, files, states: stateFunctions });
}

/** A local call never loads the code of the bus, which would slow its start. */
async function connect(config: MinionConfig, log: Log, fun: string): Promise<CallLink> {
  const { linkToMaster } = await import('./call-link.ts');
  return linkToMaster(config, log, fun);
}

export async function callOnce(config: MinionConfig, log: Log, call: Call): Promise<Outcome> {
  const link = isSelfServed(config) ? undefined : await connect(config, log, call.fun);
  const send = async (event: Event): Promise<void> => {
    if (!link) throw new BrineError('There is no master to send an event to: this call is local.');
    await link.send(event);
  };
  try {
    const jid = createJid();
    const scope = { jid, signal: call.signal, cause: null, progress: call.progress };
    const ask = link?.ask;
    const onRefresh = (what: 'grains' | 'pillar' | 'modules'): Promise<void> =>
      refreshDaemon(config, what, scope).catch((error) =>
        log.warning(`The running minion did not refresh its ${what}: ${messageOf(error).split('\n', 1).join()}`),
      );
    const daemon: Forward = (name, given) => callDaemon(config, name, given, scope);
    const runtime = await briefRuntime({ config, log, ask, send, daemon, onRefresh, signal: call.signal });
    const outcome = await runtime.execute(call.fun, call, scope);
    if (link) {
      const report = returnEvent(config.id, { ...call, jid, arg: packArguments(call) }, outcome, null);
      await send(report).catch((error) => log.warning(`The master did not get the return: ${messageOf(error)}`));
    }
    return outcome;
  } finally {
    await link?.close();
  }
}

/** The running minion has grains, a pillar and beacons of its own, so a refresh in salt-call is passed on to it. */
async function refreshDaemon(
  config: MinionConfig,
  what: 'grains' | 'pillar' | 'modules',
  scope: JobScope,
): Promise<void> {
  const kwargs = dict(what === 'grains' ? { refresh_pillar: false } : {});
  if (await isDaemonRunning(config)) await callDaemon(config, `saltutil.refresh_${what}`, { args: [], kwargs }, scope);
}
