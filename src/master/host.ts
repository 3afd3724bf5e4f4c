// Wires together what runner and wheel functions are given, in the master, salt-run and salt-api alike.
import type { MasterConfig } from '../config/master.ts';
import { Registry } from '../data/schema/registry.ts';
import type { ExecutionFunction } from '../execution/context.ts';
import type { MasterHost } from '../execution/master-job.ts';
import { modules } from '../modules/index.ts';
import { Plugins } from '../plugins/plugins.ts';
import { runners } from '../runners/index.ts';
import { wheel } from '../wheel/index.ts';
import type { MasterMinion } from './master-minion.ts';

export interface WiredHost extends MasterHost {
  /** These are the execution functions that templates can call on the master, the tree's own among them. */
  readonly modules: Registry<ExecutionFunction>;
}

/** Gives the runner and wheel functions that the configuration permits. */
export function masterFunctions(config: MasterConfig, plugins: Plugins): MasterHost['functions'] {
  const banOf = (key: 'disable_runners' | 'disable_wheels') => (module: string) =>
    config[key].includes(module) ? `${key} turns off the module ${module}` : undefined;
  return {
    runner: new Registry(runners, plugins.runners).restrictedBy(banOf('disable_runners')),
    wheel: new Registry(wheel).restrictedBy(banOf('disable_wheels')),
  };
}

export function masterHost(parts: Omit<MasterHost, 'functions' | 'standIn'>, plugins = new Plugins(parts)): WiredHost {
  // The master minion has to read the grains, so it is made only when a function first needs it.
  let masterMinion: Promise<MasterMinion> | undefined;
  async function loadMasterMinion(): Promise<MasterMinion> {
    const { createMasterMinion } = await import('./master-minion.ts');
    return createMasterMinion(host, host.modules, plugins);
  }
  const host: WiredHost = {
    ...parts,
    functions: masterFunctions(parts.config, plugins),
    modules: new Registry(modules, plugins.modules),
    async standIn(caller) {
      masterMinion ??= loadMasterMinion();
      const contextFor = await masterMinion;
      return contextFor(caller);
    },
  };
  return host;
}
