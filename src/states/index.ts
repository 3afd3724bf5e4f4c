import type { ModuleIndex } from '../data/registry.ts';
import type { StateFunction } from '../jobs/context.ts';

export const states: ModuleIndex<StateFunction> = {
  archive: () => import('./archive/index.ts'),
  cmd: () => import('./cmd/index.ts'),
  environ: () => import('./environ.ts'),
  event: () => import('./event.ts'),
  cron: () => import('./cron.ts'),
  git: () => import('./git/index.ts'),
  service: () => import('./service/index.ts'),
  group: () => import('./group.ts'),
  file: () => import('./file/index.ts'),
  grains: () => import('./grains.ts'),
  group: () => import('./group.ts'),
  host: () => import('./host.ts'),
  ini: () => import('./ini.ts'),
  module: () => import('./module.ts'),
  pkg: () => import('./pkg/index.ts'),
  service: () => import('./service/index.ts'),
  sysctl: () => import('./sysctl.ts'),
  pip: () => import('./pip.ts'),
  pkgrepo: () => import('./pkgrepo/index.ts'),
  alternatives: () => import('./alternatives.ts'),
  ssh_auth: () => import('./ssh-auth.ts'),
  test: () => import('./test.ts'),
  timezone: () => import('./timezone.ts'),
  user: () => import('./user/index.ts'),
};
