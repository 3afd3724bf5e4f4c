import type { ModuleIndex } from '../data/registry.ts';
import type { ExecutionFunction } from '../jobs/context.ts';

export const modules: ModuleIndex<ExecutionFunction> = {
  beacons: () => import('./beacons.ts'),
  cmd: () => import('./cmd/index.ts'),
  config: () => import('./config.ts'),
  cp: () => import('./cp/index.ts'),
  defaults: () => import('./defaults.ts'),
  environ: () => import('./environ.ts'),
  event: () => import('./event.ts'),
  file: () => import('./file/index.ts'),
  grains: () => import('./grains/index.ts'),
  hashutil: () => import('./hashutil.ts'),
  key: () => import('./key.ts'),
  log: () => import('./log.ts'),
  match: () => import('./match.ts'),
  network: () => import('./network/index.ts'),
  pillar: () => import('./pillar.ts'),
  random: () => import('./random/index.ts'),
  saltutil: () => import('./saltutil/index.ts'),
  service: () => import('./service.ts'),
  slsutil: () => import('./slsutil.ts'),
  state: () => import('./state/index.ts'),
  status: () => import('./status/index.ts'),
  sys: () => import('./sys.ts'),
  test: () => import('./test.ts'),
  user: () => import('./user/index.ts'),
};
