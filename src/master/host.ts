// What runner and wheel functions are given, in the master and in salt-run alike.
import { Registry } from '../data/schema/registry.ts';
import type { MasterHost } from '../execution/master-job.ts';
import { Plugins } from '../plugins/plugins.ts';
import { runners } from '../runners/index.ts';
import { wheel } from '../wheel/index.ts';
import type { MasterMinion } from './master-minion.ts';

function masterFunctions({ config }: Pick<MasterHost, 'config'>, plugins: Plugins): MasterHost['functions'] {
  const banOf = (key: 'disable_runners' | 'disable_wheels') => (module: string) =>
    config[key].includes(module) ? `${key} turns off the module ${module}` : undefined;
  return {
    runner: new Registry(runners, plugins.runners).restrictedBy(banOf('disable_runners')),
    wheel: new Registry(wheel).restrictedBy(banOf('disable_wheels')),
  };
}

export function masterHost(parts: Omit<MasterHost, 'functions' | 'standIn'>): MasterHost {
  let standIn: Promise<MasterMinion> | undefined;
  const plugins = new Plugins(parts);
  const host: MasterHost = {
    ...parts,
    functions: masterFunctions(parts, plugins),
    async standIn(caller) {
      standIn ??= import('./master-minion.ts').then(({ createMasterMinion }) => createMasterMinion(host, plugins));
      return (await standIn)(caller);
    },
  };
  return host;
}
