import { anything, boolean, type Checked, mapping, optional, param, refused, text } from '../../data/schema/types.ts';
import { type Data, dict, isDict } from '../../data/values/value.ts';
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

const INTERRUPTED = {
  'salt_|-interrupted_|-interrupted_|-orchestrate': {
    name: 'interrupted',
    result: false,
    comment: 'The orchestration was interrupted. Its remaining steps did not run, and jobs already sent go on.',
    changes: {},
    __id__: 'interrupted',
    __run_num__: Number.MAX_SAFE_INTEGER,
  },
};

async function run(params: Checked<typeof PARAMS>, context: MasterContext): Promise<Data> {
  const { mods, saltenv, test, exclude, pillar, pillarenv } = params;
  const kwargs = dict({ mods, saltenv, test, exclude, pillar, pillarenv, concurrent: true });
  const outcome = await (await context.standIn(context)).attempt('state.sls', { args: [], kwargs });
  const cutOff = context.signal.aborted;
  const results = cutOff && isDict(outcome.value) ? new Map([...outcome.value, ...dict(INTERRUPTED)]) : outcome.value;
  const retcode = Number(cutOff || outcome.retcode !== 0);
  context.setRetcode(retcode);
  return { data: { [masterId()]: results }, outputter: 'highstate', retcode };
}

export const orchestrate = define({
  doc: 'Apply SLS files on the master, whose `salt.*` states direct the minions. Several may run side by side.',
  example: "orch.deploy pillar='{version: 1.4.2}'",
  params: PARAMS,
  output: 'highstate',
  run: (params, context) => run(params, context),
});

export { orchestrate as orch, orchestrate as sls };

export const orchestrate_show_sls = define({
  doc: "Show an orchestration's declarations.",
  example: 'orch.deploy',
  params: { mods: modsParam, saltenv: PARAMS.saltenv, pillar: PARAMS.pillar, pillarenv: PARAMS.pillarenv },
  async run({ mods, saltenv, pillar, pillarenv }, context) {
    const given = { args: [mods], kwargs: dict({ saltenv, pillar, pillarenv }) };
    const { value, retcode } = await (await context.standIn(context)).attempt('state.show_sls', given);
    context.setRetcode(retcode);
    return { [masterId()]: value };
  },
});
