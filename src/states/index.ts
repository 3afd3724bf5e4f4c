import type { ModuleIndex } from '../data/registry.ts';
import type { StateFunction } from '../jobs/context.ts';

export const states: ModuleIndex<StateFunction> = {
  cmd: () => import('./cmd/index.ts'),
  service: () => import('./service/index.ts'),
  test: () => import('./test.ts'),
};
