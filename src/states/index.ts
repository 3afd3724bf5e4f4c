// The state modules: what SLS files call. A state first looks at the machine and answers with a result, or with a plan
// whose `apply` makes the change. A dry run thus runs the same code as a real one, and stops before `apply`.
import type { ModuleIndex } from '../data/schema/registry.ts';
import type { StateFunction } from '../execution/context.ts';

export const states: ModuleIndex<StateFunction> = {
  alternatives: () => import('./alternatives.ts'),
  archive: () => import('./archive/index.ts'),
  beacon: () => import('./beacon.ts'),
  cmd: () => import('./cmd/index.ts'),
  cron: () => import('./cron.ts'),
  environ: () => import('./environ.ts'),
  event: () => import('./event.ts'),
  file: () => import('./file/index.ts'),
  git: () => import('./git/index.ts'),
  grains: () => import('./grains.ts'),
  group: () => import('./group.ts'),
  host: () => import('./host.ts'),
  ini: () => import('./ini.ts'),
  module: () => import('./module.ts'),
  pip: () => import('./pip.ts'),
  pkg: () => import('./pkg/index.ts'),
  pkgrepo: () => import('./pkgrepo/index.ts'),
  schedule: () => import('./schedule.ts'),
  service: () => import('./service/index.ts'),
  ssh_auth: () => import('./ssh-auth.ts'),
  sysctl: () => import('./sysctl.ts'),
  salt: () => import('./salt/index.ts'),
  saltutil: () => import('./saltutil.ts'),
  test: () => import('./test.ts'),
  timezone: () => import('./timezone.ts'),
  user: () => import('./user/index.ts'),
};
