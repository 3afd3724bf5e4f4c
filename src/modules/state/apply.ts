import { ArgumentError, BrineError } from '../../data/errors/errors.ts';
import { didYouMean } from '../../data/errors/suggest.ts';
import { optional, param, refused, text } from '../../data/schema/types.ts';
import { dict } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { declare, emptyHigh } from '../../highstate/compile/high.ts';
import { describeHolder } from '../../highstate/lock/state-lock.ts';
import { applyStates, RUN, type StateRun } from './run.ts';
import { gatherSls, gatherTop, slsNames } from './setup.ts';

const output = 'highstate';

function stateRunOf(fun: string, mods: string[] | null): StateRun {
  return {
    fun,
    subject: { mods },
    syncs: !mods?.length,
    gather: (setup) => (mods?.length ? gatherSls(mods, setup) : gatherTop(setup)),
  };
}

export const apply = define({
  doc: 'Apply the named SLS files, or with none those that the top file gives to this minion.',
  example: 'nginx,users test=True',
  params: { mods: optional(slsNames), ...RUN },
  output,
  run: (params, context) => applyStates(stateRunOf('state.apply', params.mods), params, context),
});

export const test = define({
  doc: 'Show what `state.apply` would change.',
  example: 'nginx',
  params: { mods: optional(slsNames), ...RUN, test: refused(true) },
  output,
  run: (params, context) => applyStates(stateRunOf('state.test', params.mods), { ...params, test: true }, context),
});

export const highstate = define({
  doc: 'Apply the SLS files that the top file gives to this minion.',
  example: 'queue=True',
  params: RUN,
  output,
  run: (params, context) => applyStates(stateRunOf('state.highstate', null), params, context),
});

export const sls = define({
  doc: 'Apply the named SLS files.',
  example: "nginx pillar='{port: 8080}'",
  params: { mods: slsNames, ...RUN },
  output,
  run(params, context) {
    if (params.mods.length === 0) throw new ArgumentError("'mods' must name an SLS");
    return applyStates(stateRunOf('state.sls', params.mods), params, context);
  },
});

export const sls_id = define({
  doc: 'Apply the states with one ID in the named SLS files, and their requisites.',
  example: 'nginx-config nginx',
  params: { id_: param(text, 'The ID of the states to apply.'), mods: slsNames, ...RUN },
  output,
  run(params, context) {
    const { id_: id, mods } = params;
    const select: StateRun['select'] = (chunks) => {
      const ids = chunks.map((chunk) => chunk.id);
      if (!ids.includes(id))
        throw new BrineError(`SLS '${mods.join()}' has no state with the ID '${id}'.${didYouMean(id, ids)}`);
      return (chunk) => chunk.id === id;
    };
    return applyStates(
      { fun: 'state.sls_id', subject: { mods, id }, gather: (setup) => gatherSls(mods, setup), select },
      params,
      context,
    );
  },
});

const { test: dryRun, queue, saltenv, pillarenv, pillar, concurrent } = RUN;

export const single = define({
  doc: 'Apply one state function.',
  example: 'pkg.installed nginx refresh=True',
  params: {
    fun: param(text, 'The state function.'),
    name: param(text, "The state's `name`, which is also its ID."),
    test: dryRun,
    queue,
    saltenv,
    pillarenv,
    pillar,
    concurrent,
  },
  keywords: 'arguments',
  keywordsDoc: 'The arguments of the state function.',
  output,
  async run(params, context) {
    const { fun, name, keywords } = params;
    await context.states.get(fun);
    const gather: StateRun['gather'] = (setup) => {
      const high = emptyHigh();
      const body = dict({ [fun]: Array.from(keywords, (pair) => new Map([pair])) });
      high.declarations.set(
        name,
        declare(name, body, { sls: '', saltenv: setup.context.saltenv, includedFrom: [] }, fun),
      );
      return Promise.resolve(high);
    };
    return applyStates(
      { fun: 'state.single', subject: { fun, name, keywords }, passed: name, gather },
      { exclude: null, state_events: null, sync_mods: null, ...params },
      context,
    );
  },
});

export const running = define({
  doc: 'Describe the state run that is under way. The list is empty if there is none.',
  params: {},
  async run(_, { turns }) {
    const holder = await turns.holder();
    return holder ? [describeHolder(holder)] : [];
  },
});
