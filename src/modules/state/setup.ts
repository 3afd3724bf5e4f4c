// Prepares what a `state` function works with: the file tree, a fresh pillar and the environment.
import { BrineError } from '../../data/errors/errors.ts';
import { LOGGERS } from '../../data/log.ts';
import {
  type Checked,
  either,
  listOf,
  mapping,
  optional,
  param,
  refused,
  text,
  type Type,
} from '../../data/schema/types.ts';
import type { Dict, Value } from '../../data/values/value.ts';
import type { MinionContext } from '../../execution/context.ts';
import { renderContextOf } from '../../execution/render-context.ts';
import { memoized } from '../../files/memo.ts';
import { collect } from '../../highstate/compile/collect.ts';
import { CompileError, type High } from '../../highstate/compile/high.ts';
import { topMatches, type TopTree } from '../../highstate/compile/top.ts';
import { RunLog } from '../../highstate/run-log.ts';
import type { Outcome } from '../../jobs/outcome.ts';

export const SETUP_PARAMS = {
  saltenv: param(
    optional(text),
    'The environment to take SLS files from. By default it is the configured one; without that, base or all that the top file names.',
  ),
  pillarenv: param(optional(text), 'The environment to render the pillar from.'),
  pillar: param(optional(mapping), "Data to merge over the minion's pillar for this call."),
  pillar_enc: refused(),
  localconfig: refused(),
};

/** SLS names or globs: a list, or one text with commas between. */
export const slsNames: Type<string[]> = param(
  {
    expects: 'SLS names, as a list or with commas between',
    convert(value) {
      const given = either(listOf(text), text).convert(value);
      return typeof given === 'string'
        ? given
            .split(',')
            .map((name) => name.trim())
            .filter(Boolean)
        : given;
    },
  },
  'The SLS files, as names or globs.',
);

export interface RunSetup extends TopTree {
  readonly runLog: RunLog;
  readonly context: MinionContext;
  /** The environment that was asked for. If it is null, all environments of the top file count. */
  readonly chosenEnv: string | null;
  /** Renders the run's pillar anew. */
  fetchPillar(): Promise<Dict>;
}

/** Salt's return codes. */
export const RETCODES = { compile: 1, failed: 2, pillar: 5 };

/**
 * Renders a fresh pillar, and does `work` with it. As in Salt, errors that keep a run from starting are answered as a
 * list of texts.
 */
export async function withRunSetup(
  params: Pick<Checked<typeof SETUP_PARAMS>, 'saltenv' | 'pillarenv' | 'pillar'> & { readonly test: boolean | null },
  outer: MinionContext,
  work: (setup: RunSetup) => Promise<Outcome>,
): Promise<Outcome> {
  const chosenEnv = params.saltenv ?? outer.config.saltenv;
  const pillarenv = params.pillarenv ?? (outer.config.pillarenv_from_saltenv ? chosenEnv : outer.config.pillarenv);
  const test = params.test ?? outer.config.test;
  const raw = new Map(outer.config.raw).set('test', test).set('saltenv', chosenEnv).set('pillarenv', pillarenv);
  const config = { ...outer.config, test, raw };
  const fetchPillar = (): Promise<Dict> => outer.facts.fetchPillar({ pillarenv, override: params.pillar });
  let retcode = RETCODES.pillar;
  try {
    const pillar = await fetchPillar();
    if (outer.foreign?.hasDoubtful(pillar)) outer.foreign.addOwn(await treePillar(pillarenv, outer));
    retcode = RETCODES.compile;
    const files = memoized(outer.files);
    const runLog = new RunLog(outer.log, pillar);
    const context = outer.derive({ config, pillar, files, saltenv: chosenEnv ?? 'base', redact: runLog.redact });
    return await work({
      context,
      chosenEnv,
      config,
      files,
      fetchPillar,
      runLog,
      renderContext: await renderContextOf(context),
    });
  } catch (error) {
    if (!(error instanceof BrineError)) throw error;
    // The error may quote a template or the pillar, so it is not logged.
    const what = retcode === RETCODES.pillar ? 'The pillar could not be rendered' : 'The states could not be compiled';
    outer.log.child({ name: LOGGERS.state }).error(`${what}. The job's return says why.`);
    return { value: error instanceof CompileError ? [...error.problems] : [error.message], retcode };
  }
}

/**
 * Pillar files can build on the data that a run is given, so only a pillar rendered without them shows what the tree
 * says by itself. It is empty if the files need those data.
 */
async function treePillar(pillarenv: string | null, { facts }: MinionContext): Promise<Dict> {
  try {
    return await facts.fetchPillar({ pillarenv });
  } catch (error) {
    if (error instanceof BrineError) return new Map();
    throw error;
  }
}

export function answer({ value, retcode }: Outcome, context: MinionContext): Value {
  context.setRetcode(retcode);
  return value;
}

export function gatherSls(names: readonly string[], setup: RunSetup): Promise<High> {
  return collect(setup, new Map([[setup.context.saltenv, names]]));
}

/** Gives `undefined` if the top file has nothing for this minion. */
export async function gatherTop(setup: RunSetup): Promise<High | undefined> {
  const matches = await topMatches(setup, setup.chosenEnv);
  return matches.size === 0 ? undefined : collect(setup, matches);
}
