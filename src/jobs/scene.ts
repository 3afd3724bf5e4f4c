import type { Scene } from '../render/scene.ts';
import type { MinionContext } from './context.ts';
import { jobCopy, jobPillar } from './job-copy.ts';

/** What templates see when a function with this context renders them. */
export async function sceneOf(context: MinionContext): Promise<Scene> {
  const pillar = await jobPillar(context);
  return {
    grains: context.grains,
    pillar,
    opts: context.config.raw,
    copy: (shared) => jobCopy(context, shared),
    signal: context.signal,
    functions: context.functions,
    call: (name, { args, kwargs }) => context.call(name, args, kwargs),
    locate: (path, saltenv) => context.files.locate(path, saltenv),
  };
}
