import { dict } from '../data/value.ts';
import type { Scene } from '../render/scene.ts';
import type { MinionContext } from './context.ts';
import { jobCopy, jobPillar } from './job-copy.ts';
import type { Caller, MasterHost } from './master-job.ts';

/** What templates see when a function with this context renders them. */
export async function sceneOf(context: MinionContext): Promise<Scene> {
  const pillar = await jobPillar(context);
  return {
    grains: context.grains,
    pillar,
    opts: context.config.raw,
    copy: (shared) => jobCopy(context, shared),
    foreign: context.foreign,
    signal: context.signal,
    functions: context.functions,
    call: (name, { args, kwargs }) => context.call(name, args, kwargs),
    locate: (path, saltenv) => context.files.locate(path, saltenv),
  };
}

/** What a reactor file sees: the master's grains and functions and, as in Salt, no pillar. */
export async function standInScene(host: MasterHost, caller: Caller): Promise<Scene> {
  return sceneOf((await host.standIn(caller)).derive({ pillar: dict() }));
}
