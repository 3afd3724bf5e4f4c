import type { ModuleIndex } from '../data/schema/registry.ts';
import type { MasterFunction } from '../execution/master-job.ts';

export const runners: ModuleIndex<MasterFunction> = {
  batch: () => import('./batch.ts'),
  cache: () => import('./cache.ts'),
  event: () => import('./event/index.ts'),
  http: () => import('./http.ts'),
  jobs: () => import('./jobs.ts'),
  manage: () => import('./manage.ts'),
  mine: () => import('./mine.ts'),
  reactor: () => import('./reactor/index.ts'),
  salt: () => import('./salt.ts'),
  saltutil: () => import('./saltutil.ts'),
  state: () => import('./state/index.ts'),
};
