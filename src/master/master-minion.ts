// The master minion is the master as a minion of its own, `<host>_master`. Orchestrations and reactor files call
// functions there.
import { publishWithRetry } from '../bus/connection/retry.ts';
import { masterMinionConfig } from '../config/minion.ts';
import { BrineError } from '../data/errors/errors.ts';
import { Registry } from '../data/schema/registry.ts';
import type { Dict } from '../data/values/value.ts';
import type { ExecutionFunction, Facts, MinionContext } from '../execution/context.ts';
import { type Caller, type MasterHost, masterId, onMasterOf } from '../execution/master-job.ts';
import { pillarRenderContext } from '../execution/pillar-context.ts';
import { Runtime } from '../execution/runtime.ts';
import { Roots } from '../files/roots.ts';
import { loadGrains } from '../grains/index.ts';
import { compilePillar } from '../pillar/index.ts';
import type { Plugins } from '../plugins/plugins.ts';
import { states } from '../states/index.ts';

/** Gives the context in which one caller's functions run. */
export type MasterMinion = (caller: Caller) => MinionContext;

export async function createMasterMinion(
  host: MasterHost,
  functions: Registry<ExecutionFunction>,
  plugins: Plugins,
): Promise<MasterMinion> {
  const { log, master } = host;
  const config = masterMinionConfig(host.config, masterId());
  const shared = { config, log, functions };
  const registry = new Registry(states, plugins.states);
  const files = new Roots(config.file_roots, config);
  const grains = await loadGrains(config);

  return (caller) => {
    const { jid, signal, cause, ownPillar } = caller;
    const onMaster = onMasterOf(host, caller);
    let pillar: Promise<Dict> | undefined;
    const facts: Facts = {
      grains,
      pillar() {
        pillar ??= facts.fetchPillar();
        return pillar;
      },
      fetchPillar({ pillarenv = null, override = null } = {}) {
        const chosen = pillarenv ?? config.pillarenv;
        return compilePillar({
          id: config.id,
          config,
          pillarenv: chosen,
          override,
          renderContextWith: (soFar, roots) =>
            pillarRenderContext({
              ...shared,
              signal,
              grains,
              pillarenv: chosen,
              pillar: soFar,
              files: roots,
              onMaster,
            }),
        });
      },
      async refreshPillar() {
        pillar = facts.fetchPillar();
        await pillar;
      },
      refreshGrains: () => Promise.reject(new BrineError("The master's grains are read once, when it starts.")),
    };
    return new Runtime({
      ...shared,
      states: registry,
      plugins,
      facts,
      files,
      onMaster,
      send: (event) => publishWithRetry(master.events, event, host.log, host.signal),
      daemon: (name) => Promise.reject(new BrineError(`${name} needs a running minion, and this is the master.`)),
    }).context({ jid, signal, cause, ownPillar, isReaction: (cause?.depth ?? 0) > 0 });
  };
}
