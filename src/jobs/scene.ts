import type { Scene } from '../render/scene.ts';
import type { MinionContext } from './context.ts';
import { jobGrains, jobOptions, jobPillar } from './job-copy.ts';

/** What templates see when a function with this context renders them. */
export async function sceneOf(context: MinionContext): Promise<Scene> {
  const pillar = await jobPillar(context);
  return {
    get grains() {
      return jobGrains(context);
    },
    pillar,
    get opts() {
      return jobOptions(context);
    },
    signal: context.signal,
    functions: context.functions,
    call: (name, { args, kwargs }) => context.call(name, args, kwargs),
    locate: (path, saltenv) => context.files.locate(path, saltenv),
  };
}
