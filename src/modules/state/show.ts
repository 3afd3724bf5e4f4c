import { boolean, type Checked, noEffect, optional, param } from '../../data/schema/types.ts';
import { type Data, type Dict, toValue, type Value } from '../../data/values/value.ts';
import { define, type MinionContext } from '../../execution/context.ts';
import { locateSls } from '../../files/sls.ts';
import { CompileError, emptyHigh, type High, showHigh } from '../../highstate/compile/high.ts';
import { chunksOf, compile } from '../../highstate/compile/low.ts';
import { topMatches } from '../../highstate/compile/top.ts';
import { verify } from '../../highstate/compile/verify.ts';
import type { Chunk } from '../../highstate/state.ts';
import { answer, gatherSls, gatherTop, type RunSetup, SETUP_PARAMS, slsNames, withRunSetup } from './setup.ts';

const SHOW = {
  test: param(optional(boolean), "Render as for a dry run, which templates see as `opts['test']`."),
  queue: noEffect(optional(boolean), 'Showing never waits for a state run.'),
  ...SETUP_PARAMS,
};

async function show(
  params: Checked<typeof SHOW>,
  context: MinionContext,
  look: (setup: RunSetup) => Promise<Data>,
): Promise<Value> {
  return answer(
    await withRunSetup(params, context, async (setup) => ({ value: toValue(await look(setup)), retcode: 0 })),
    context,
  );
}

function verified(high: High | undefined = emptyHigh()): High {
  const problems = verify(high);
  if (problems.length > 0) throw new CompileError(problems);
  return high;
}

const lowOf = (chunks: readonly Chunk[]): Dict[] => chunks.map(({ low }) => low);
const compileTop = async (setup: RunSetup): Promise<Chunk[]> => compile((await gatherTop(setup)) ?? emptyHigh());

export const show_top = define({
  doc: 'Show the SLS files that the top file gives to this minion, by environment.',
  example: 'saltenv=base',
  params: SHOW,
  run: (params, context) => show(params, context, (setup) => topMatches(setup, setup.chosenEnv)),
});

export const show_highstate = define({
  doc: "Show the declarations of the top file's SLS files, before `extend` and `exclude` are applied.",
  example: 'saltenv=base',
  params: SHOW,
  run: (params, context) => show(params, context, async (setup) => showHigh(verified(await gatherTop(setup)))),
});

export const show_sls = define({
  doc: 'Show the declarations of the named SLS files, before `extend` and `exclude` are applied.',
  example: 'nginx',
  params: { mods: slsNames, ...SHOW },
  run: (params, context) =>
    show(params, context, async (setup) => showHigh(verified(await gatherSls(params.mods, setup)))),
});

export const show_low_sls = define({
  doc: 'Show the states of the named SLS files in order, before `extend` and `exclude` are applied.',
  example: 'nginx',
  params: { mods: slsNames, ...SHOW },
  run: (params, context) =>
    show(params, context, async (setup) => lowOf(chunksOf(verified(await gatherSls(params.mods, setup))))),
});

export const show_lowstate = define({
  doc: 'Show the states that a highstate would run, in order.',
  example: 'saltenv=base',
  params: SHOW,
  run: (params, context) => show(params, context, async (setup) => lowOf(await compileTop(setup))),
});

export const show_states = define({
  doc: 'List the SLS files whose states a highstate would run, in order.',
  example: 'saltenv=base',
  params: SHOW,
  run: (params, context) =>
    show(params, context, async (setup) => [...new Set((await compileTop(setup)).map(({ sls }) => sls))]),
});

export const sls_exists = define({
  doc: 'Tell whether all the named SLS files exist.',
  example: 'nginx',
  params: {
    mods: param(slsNames, 'The names of the SLS files.'),
    saltenv: param(SETUP_PARAMS.saltenv, "The environment to look in. By default it is the job's."),
  },
  async run({ mods, saltenv }, context) {
    const found = await Promise.all(mods.map((sls) => locateSls(context.files, sls, saltenv ?? context.saltenv)));
    return !found.includes(undefined);
  },
});
