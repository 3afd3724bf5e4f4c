import type { ModuleIndex } from '../data/schema/registry.ts';
import type { MasterFunction } from '../execution/master-job.ts';

export const wheel: ModuleIndex<MasterFunction> = {
  key: () => import('./key.ts'),
};
