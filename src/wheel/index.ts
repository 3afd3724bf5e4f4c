// The wheel functions: how reactions, orchestrations and the API manage minions' keys. They never write a key
// themselves, but ask the master to, as `salt-key` does.
import type { ModuleIndex } from '../data/schema/registry.ts';
import type { MasterFunction } from '../execution/master-job.ts';

export const wheel: ModuleIndex<MasterFunction> = {
  key: () => import('./key.ts'),
  minions: () => import('./minions.ts'),
};
