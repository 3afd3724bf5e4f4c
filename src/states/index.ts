import type { ModuleIndex } from '../data/registry.ts';
import type { StateFunction } from '../jobs/context.ts';

export const states: ModuleIndex<StateFunction> = {
  cmd: () => import('./cmd/index.ts'),
  service: () => import('./service/index.ts'),
  group: () => import('./group.ts'),
  file: () => import('./file/index.ts'),
  pkg: () => import('./pkg/index.ts'),
  host: () => import('./host.ts'),
  ini: () => import('./ini.ts'),
  test: () => import('./test.ts'),
  user: () => import('./user/index.ts'),
};
