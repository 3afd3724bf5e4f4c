import type { ModuleIndex } from '../data/registry.ts';
import type { ExecutionFunction } from '../jobs/context.ts';

export const modules: ModuleIndex<ExecutionFunction> = {
  beacons: () => import('./beacons.ts'),
  cmd: () => import('./cmd/index.ts'),
  event: () => import('./event.ts'),
  file: () => import('./file/index.ts'),
  grains: () => import('./grains.ts'),
  key: () => import('./key.ts'),
  pillar: () => import('./pillar.ts'),
  saltutil: () => import('./saltutil/index.ts'),
  service: () => import('./service.ts'),
  sys: () => import('./sys.ts'),
  test: () => import('./test.ts'),
};
