import type { ModuleIndex } from '../data/registry.ts';
import type { MasterFunction } from '../jobs/master-job.ts';

export const wheel: ModuleIndex<MasterFunction> = {
  key: () => import('./key.ts'),
};
