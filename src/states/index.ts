import type { ModuleIndex } from '../data/registry.ts';
import type { StateFunction } from '../jobs/context.ts';

export const states: ModuleIndex<StateFunction> = {
  test: () => import('./test.ts'),
};
