// Steps that run on the master.
import {
  anything,
  check,
  checkFields,
  either,
  listOf,
  mapping,
  optional,
  param,
  text,
} from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, type Value } from '../../data/values/value.ts';
import { defineState, type StateFunction } from '../../execution/context.ts';
import { MASTER_CALL, masterCallOf, masterOf } from '../../execution/on-master.ts';
import { announceStep } from './announce.ts';
import { stepOwnPillar } from './minions.ts';

function step(kind: 'runner' | 'wheel'): StateFunction {
  return defineState({
    doc: `Call the ${kind} function \`name\`. Further arguments are its own.`,
    example:
      kind === 'runner' ? { id: 'mine.update', args: ['tgt: db*'] } : { id: 'key.accept', args: ['match: web3'] },
    params: {
      name: param(text, 'The function to call.'),
      ...MASTER_CALL,
      kwargs: param(optional(mapping), 'Another name for `kwarg`.'),
      // The state engine refuses this name in a state that does not declare it.
      provider: param(optional(anything), 'A keyword argument of the function, like any other.'),
    },
    keywords: 'arguments',
    keywordsDoc: 'Further keyword arguments of the function.',
    run: (params, context) => ({
      comment: `The ${kind} function '${params.name}' would be executed.`,
      async apply() {
        const keywords = new Map([...params.keywords, ...dict({ provider: params.provider ?? undefined })]);
        const given = masterCallOf({ arg: params.arg, kwarg: params.kwarg ?? params.kwargs, keywords });
        const master = masterOf(context, `salt.${kind}`);
        const { args, kwargs } = given;
        // As in Salt, a wheel step has its keyword arguments under `args`.
        const wheelFields = { args: kwargs, arg: args.length > 0 ? args : undefined };
        await announceStep(
          { type: kind, name: params.name, ...(kind === 'runner' ? { args, kwargs } : wheelFields) },
          context,
        );
        const { value, retcode, jid } = await master.run(kind, params.name, given, stepOwnPillar(given, context));
        const comment = `The ${kind} function '${params.name}' ${retcode === 0 ? 'executed' : 'failed'}.`;
        return { result: retcode === 0, comment, changes: { return: value }, extra: { __jid__: jid } };
      },
    }),
  });
}

export const runner = step('runner');
export const wheel = step('wheel');

/** Each runner's settings are a mapping, or a list of one-key mappings. */
function settingsOf(id: Value, written: Value): Dict {
  const parts = [check(optional(either(mapping, listOf(mapping))), written, str(id)) ?? []].flat();
  return new Map([['name', id], ...parts.flatMap((part) => [...part])]);
}

export const parallel_runners = defineState({
  doc: 'Call several runners at once.',
  example: {
    id: 'survey',
    args: ['runners:\n  web: {name: manage.up, kwarg: {tgt: web*}}\n  db: {name: manage.up, kwarg: {tgt: db*}}'],
  },
  params: {
    runners: param(
      mapping,
      "For each id, the runner's `name`, which is by default the id, with its `arg` and `kwarg`.",
    ),
  },
  run({ runners }, context) {
    const calls = Array.from(runners, ([id, written]) => ({
      id,
      ...checkFields({ name: text, ...MASTER_CALL }, settingsOf(id, written)),
    }));
    return {
      comment: `${calls.length} runner functions would be executed.`,
      async apply() {
        const master = masterOf(context, 'salt.parallel_runners');
        const ended = await Promise.all(
          calls.map(async (call) => {
            const given = masterCallOf({ ...call, keywords: dict() });
            await announceStep({ type: 'runner', name: call.name, ...given }, context);
            return { id: call.id, ...(await master.run('runner', call.name, given, stepOwnPillar(given, context))) };
          }),
        );
        const failed = ended.filter(({ retcode }) => retcode !== 0).map(({ id }) => str(id));
        const comment =
          failed.length > 0
            ? `These runners failed: ${failed.join(', ')}`
            : 'All runner functions executed successfully.';
        return {
          result: failed.length === 0,
          comment,
          changes: { ret: new Map(ended.map(({ id, value }) => [id, value])) },
        };
      },
    };
  },
});
