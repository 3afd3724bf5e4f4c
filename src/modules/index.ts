import type { ModuleIndex } from '../data/registry.ts';
import type { ExecutionFunction } from '../jobs/context.ts';

export const modules: ModuleIndex<ExecutionFunction> = {
  cmd: () => import('./cmd/index.ts'),
  file: () => import('./file/index.ts'),
  grains: () => import('./grains.ts'),
  service: () => import('./service.ts'),
  sys: () => import('./sys.ts'),
  test: () => import('./test.ts'),
};
