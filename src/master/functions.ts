import { Registry } from '../data/registry.ts';
import type { MasterHost } from '../jobs/master-job.ts';
import { runners } from '../runners/index.ts';
import { wheel } from '../wheel/index.ts';

export function masterFunctions(): MasterHost['functions'] {
  return { runner: new Registry(runners), wheel: new Registry(wheel) };
}
