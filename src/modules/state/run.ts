// What the functions that apply states share: taking the state lock, running the states, and the return code.
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { toWire } from '../../data/json/wire.ts';
import {
  anything,
  boolean,
  type Checked,
  either,
  flag,
  listOf,
  optional,
  param,
  refused,
  text,
} from '../../data/schema/types.ts';
import { dict, type Fields, isDict, type Value } from '../../data/values/value.ts';
import type { MinionContext } from '../../execution/context.ts';
import { MINION_KINDS, syncPlugins } from '../../execution/sync.ts';
import type { High } from '../../highstate/compile/high.ts';
import { compile } from '../../highstate/compile/low.ts';
import { announceRun } from '../../highstate/lock/state-runs.ts';
import { runStates } from '../../highstate/run.ts';
import type { Chunk } from '../../highstate/state.ts';
import type { Outcome } from '../../jobs/outcome.ts';
import { UntrustedText } from '../../render/untrusted-text.ts';
import { hostOf } from './host.ts';
import { answer, RETCODES, type RunSetup, SETUP_PARAMS, withRunSetup } from './setup.ts';

export const RUN = {
  test: param(optional(boolean), "Only report what would change. By default the minion's option `test` decides."),
  exclude: param(
    optional(either(listOf(anything), text)),
    'SLS files to leave out, as a list or with commas between them. A list may also hold `{id: name}`.',
  ),
  queue: param(
    optional(boolean),
    'Wait for a run that is under way, in place of failing. By default a reaction waits, and else `state_queue` decides.',
  ),
  ...SETUP_PARAMS,
  concurrent: param(flag(false), 'Run at once, even beside another run.'),
  state_events: param(
    optional(boolean),
    "Send an event for each state's result. By default the option `state_events` decides.",
  ),
  mock: refused(false),
  sync_mods: param(
    optional(either(boolean, text)),
    "Fetch all of the tree's own modules first. Any true value does that.",
  ),
  whitelist: refused(),
};

type RunParams = Omit<Checked<typeof RUN>, 'mock' | 'whitelist' | 'pillar_enc' | 'localconfig'>;

export interface StateRun {
  readonly fun: string;
  /**
   * Whatever tells this run from another, besides the parameters of RUN. Waiting runs that are equal share one result.
   */
  readonly subject: Fields;
  /** Arguments that go straight into a state. In a reaction they count as untrusted text. */
  readonly passed?: Value;
  /** Gives `undefined` if the top file has nothing for this minion. */
  readonly gather: (setup: RunSetup) => Promise<High | undefined>;
  /** Whether the tree's own modules are fetched first, as Salt does before a highstate. */
  readonly syncs?: boolean;
  /** Picks the states to run, and throws if what was asked for is not among them. */
  readonly select?: (chunks: readonly Chunk[]) => (chunk: Chunk) => boolean;
}

const NO_STATES = {
  'no_|-states_|-states_|-None': {
    result: false,
    comment: 'No Top file or master_tops data matches found. See what applies to this minion with state.show_top.',
    name: 'No States',
    changes: {},
    __run_num__: 0,
  },
};

export async function applyStates(stateRun: StateRun, params: RunParams, outer: MinionContext): Promise<Value> {
  // A run that a state starts belongs to the same reaction as the run around it, so it distrusts the same text.
  const foreign =
    outer.foreign ?? (outer.isReaction ? untrustedIn([params.pillar, stateRun.passed ?? null], outer) : null);
  const context = outer.derive({ foreign });
  const { jid, signal, config, turns, isReaction } = context;
  const run = (): Promise<Outcome> =>
    announceRun(config, async () => {
      if ((stateRun.syncs && config.autoload_dynamic_modules) || params.sync_mods)
        await syncFirst(params.saltenv, context);
      return withRunSetup(params, context, (setup) => converge(stateRun, params, setup));
    });
  if (params.concurrent) return answer(await run(), context);
  const { test, exclude, saltenv, pillarenv, pillar } = params;
  const key = toWire(dict({ ...stateRun.subject, test, exclude, saltenv, pillarenv, pillar }));
  const wait = params.queue ?? (isReaction || config.state_queue);
  try {
    return answer(await turns.take({ fun: stateRun.fun, jid, signal, wait, key, run }), context);
  } catch (error) {
    if (!(error instanceof BrineError)) throw error;
    return answer({ value: [error.message], retcode: RETCODES.compile }, context);
  }
}

function untrustedIn(passed: Value, { ownPillar, grains, config }: MinionContext): UntrustedText {
  const untrusted = new UntrustedText(passed, ownPillar);
  untrusted.addOwn([grains, config.raw]);
  return untrusted;
}

/** A failure here is only logged: a tree that cannot be listed fails the run itself, with a better message. */
async function syncFirst(saltenv: string | null, context: MinionContext): Promise<void> {
  if (!context.plugins || context.onMaster) return;
  await syncPlugins(MINION_KINDS, { saltenv: saltenv === null ? null : [saltenv], refresh: true }, context).catch(
    (error) => context.log.warning(`The tree's own modules were not synced: ${messageOf(error)}`),
  );
}

async function converge(stateRun: StateRun, params: RunParams, setup: RunSetup): Promise<Outcome> {
  const { config } = setup;
  const high = await stateRun.gather(setup);
  if (!high) return { value: dict(NO_STATES), retcode: RETCODES.failed };
  const { exclude } = params;
  high.exclusions.push(...(typeof exclude === 'string' ? exclude.split(',') : (exclude ?? [])));
  const chunks = compile(high);
  const host = hostOf(setup, params.state_events ?? config.state_events);
  const options = { test: config.test, failhard: config.failhard, only: stateRun.select?.(chunks) };
  const results = await runStates(chunks, host, options);
  const anyFailed = [...results.values()].some((each) => isDict(each) && each.get('result') === false);
  return { value: results, retcode: anyFailed ? RETCODES.failed : 0 };
}
