import { anything, boolean, flag, mapping, noEffect, optional, param, refused, text } from '../../data/schema/types.ts';
import { type Dict, dict, type Value } from '../../data/values/value.ts';
import { define, type MasterContext, masterId } from '../../execution/master-job.ts';

const modsParam = param(anything, 'The SLS files, as a list or with commas between them.');

const PARAMS = {
  mods: modsParam,
  saltenv: param(optional(text), 'The environment to take them from.'),
  test: param(optional(boolean), 'Only report what would change.'),
  exclude: param(optional(anything), 'SLS files to leave out, as for `state.apply`.'),
  pillar: param(optional(mapping), "Data to merge over the master's pillar for this call."),
  pillarenv: param(optional(text), 'The environment to render the pillar from.'),
  pillar_enc: refused(),
};

/** Calls a `state` function on the master minion, and makes its return code the runner's. */
async function callOnMaster(fun: string, kwargs: Dict, context: MasterContext): Promise<Value> {
  const masterMinion = await context.standIn(context);
  const { value, retcode } = await masterMinion.attempt(fun, { args: [], kwargs });
  context.setRetcode(retcode);
  return value;
}

export const orchestrate = define({
  doc: 'Apply SLS files on the master, whose `salt.*` states direct the minions. Several may run side by side.',
  example: "orch.deploy pillar='{version: 1.4.2}'",
  params: PARAMS,
  output: 'highstate',
  run: ({ mods, saltenv, test, exclude, pillar, pillarenv }, context) =>
    callOnMaster('state.orchestrate', dict({ mods, saltenv, test, exclude, pillar, pillarenv }), context),
});

export { orchestrate as orch, orchestrate as sls };

export const orchestrate_single = define({
  doc: 'Apply one state function on the master.',
  example: "salt.function test.ping tgt='web*'",
  params: {
    fun: param(text, 'The state function.'),
    name: param(text, "The state's `name`, which is also its ID."),
    test: PARAMS.test,
    queue: noEffect(flag(false), 'Orchestrations run side by side, so none has to wait.'),
    pillar: PARAMS.pillar,
  },
  keywords: 'arguments',
  keywordsDoc: 'The arguments of the state function.',
  output: 'highstate',
  async run({ fun, name, test, pillar, keywords }, context) {
    const kwargs = new Map([...keywords, ...dict({ fun, name, test, pillar, concurrent: true })]);
    return { [masterId()]: await callOnMaster('state.single', kwargs, context) };
  },
});

export const orchestrate_show_sls = define({
  doc: "Show an orchestration's declarations.",
  example: 'orch.deploy',
  params: { mods: modsParam, saltenv: PARAMS.saltenv, pillar: PARAMS.pillar, pillarenv: PARAMS.pillarenv },
  async run({ mods, saltenv, pillar, pillarenv }, context) {
    return { [masterId()]: await callOnMaster('state.show_sls', dict({ mods, saltenv, pillar, pillarenv }), context) };
  },
});

export { orchestrate_show_sls as orch_show_sls };
