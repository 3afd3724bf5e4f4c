// The runners: functions that run on the master, for `salt-run`, reactions and the API. A runner may run in any of
// those processes, so it reaches the master only through its context, and keeps no state of its own.
import type { ModuleIndex } from '../data/schema/registry.ts';
import type { MasterFunction } from '../execution/master-job.ts';

export const runners: ModuleIndex<MasterFunction> = {
  batch: () => import('./batch.ts'),
  cache: () => import('./cache.ts'),
  event: () => import('./event/index.ts'),
  fileserver: () => import('./fileserver.ts'),
  http: () => import('./http.ts'),
  jobs: () => import('./jobs.ts'),
  manage: () => import('./manage.ts'),
  mine: () => import('./mine.ts'),
  pillar: () => import('./pillar.ts'),
  reactor: () => import('./reactor/index.ts'),
  salt: () => import('./salt.ts'),
  saltutil: () => import('./saltutil.ts'),
  state: () => import('./state/index.ts'),
  test: () => import('./test.ts'),
};
