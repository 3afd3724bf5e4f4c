import type { Scene } from '../render/scene.ts';
import type { MinionContext } from './context.ts';

/** What templates see when a function with this context renders them. */
export async function sceneOf(context: MinionContext): Promise<Scene> {
  const pillar = await context.pillar();
  const within = context.derive({ pillar });
  return {
    grains: context.grains,
    pillar,
    opts: context.config.raw,
    signal: context.signal,
    functions: context.functions,
    call: (name, { args, kwargs }) => within.call(name, args, kwargs),
    locate: (path, saltenv) => context.files.locate(path, saltenv),
  };
}
