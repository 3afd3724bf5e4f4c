// The tree, pillar and environment in which a state function works.
import { BrineError } from '../../data/errors.ts';
import { type Checked, mapping, optional, refused, text } from '../../data/types.ts';
import type { Data } from '../../data/value.ts';
import { memoized } from '../../files/memo.ts';
import { CompileError } from '../../highstate/high.ts';
import type { Tree } from '../../highstate/top.ts';
import type { MinionContext } from '../../jobs/context.ts';
import { sceneOf } from '../../jobs/scene.ts';

export const SETTING = {
  saltenv: optional(text),
  pillarenv: optional(text),
  pillar: optional(mapping),
  pillar_enc: refused(),
  localconfig: refused(),
};

export interface Setting extends Tree {
  readonly context: MinionContext;
  /** The environment that was asked for. With none, a top file's other environments count too. */
  readonly chosenEnv: string | null;
}

/** Salt's return codes. */
export const RETCODES = { compile: 1, failed: 2, pillar: 5 };

/** Renders a fresh pillar, and does `work` with it. As in Salt, what stops a run from starting comes as a list of texts. */
export async function inSetting(
  params: Checked<typeof SETTING>,
  outer: MinionContext,
  work: (setting: Setting) => Promise<Data>,
): Promise<Data> {
  const chosenEnv = params.saltenv ?? outer.config.saltenv;
  let retcode = RETCODES.pillar;
  try {
    const pillar = await outer.facts.fetchPillar({ pillarenv: params.pillarenv, override: params.pillar });
    retcode = RETCODES.compile;
    const context = outer.derive({ pillar, files: memoized(outer.files), saltenv: chosenEnv ?? 'base' });
    return await work({
      context,
      chosenEnv,
      config: context.config,
      files: context.files,
      scene: await sceneOf(context),
    });
  } catch (error) {
    if (!(error instanceof BrineError)) throw error;
    outer.setRetcode(retcode);
    return error instanceof CompileError ? error.problems : [error.message];
  }
}
