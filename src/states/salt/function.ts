import { liftKeywords } from '../../data/schema/arguments.ts';
import {
  anything,
  either,
  flag,
  listOf,
  mapping,
  optional,
  param,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { type Dict, isTruthy } from '../../data/values/value.ts';
import { defineState } from '../../execution/context.ts';
import { splitWords } from '../../system/process/words.ts';
import { announceMinionStep, NO_RETURN, noMatch, ON_MINIONS, runOnMinions } from './minions.ts';

const run = defineState({
  doc: `Call the function \`name\` on minions.
It fails if one outside \`fail_minions\` fails or answers False, or if \`fail_function\`, called on the master with its answer, is false.`,
  example: { id: 'service.restart', args: ['tgt: web*', 'arg: [nginx]', 'batch: 25%'] },
  params: {
    name: param(text, 'The execution function.'),
    ...ON_MINIONS,
    arg: param(
      withDefault(either(listOf(anything), text), []),
      "The function's arguments, as a list or as words. One such as `name=value` is a keyword argument.",
    ),
    kwarg: param(optional(mapping), "The function's keyword arguments."),
    expect_minions: param(flag(false), 'Count a minion that does not answer as failed.'),
    fail_function: param(
      optional(text),
      'A function that the master calls with each answer. If it gives a false value, that minion has failed.',
    ),
  },
  run: (params, context) => ({
    comment: `Function ${params.name} would be executed on the target.`,
    async apply() {
      const { name, arg, kwarg, expect_minions, fail_function } = params;
      const listed = liftKeywords(
        typeof arg === 'string' ? splitWords(arg) : arg,
        (item) => context.foreign?.leads(item, item.indexOf('=') + 1) ?? false,
      );
      const given = { args: listed.args, kwargs: new Map([...listed.kwargs, ...(kwarg ?? [])]) };
      await announceMinionStep(params, given, context);
      const { jid, replies, excused } = await runOnMinions(params, name, given, context);
      if (replies.length === 0) return { result: false, comment: noMatch(params.tgt) };
      const counted = replies.filter(({ kind }) => kind === 'return' || expect_minions);
      const failed: string[] = [];
      for (const reply of counted.filter(({ id }) => !excused.has(id))) {
        const isGood = reply.kind === 'return' && reply.retcode === 0 && reply.value !== false;
        if (!isGood || (fail_function !== null && !isTruthy(await context.call(fail_function, [reply.value]))))
          failed.push(reply.id);
      }
      const ret: Dict = new Map(counted.map((reply) => [reply.id, reply.kind === 'return' ? reply.value : NO_RETURN]));
      const outcome = { changes: ret.size > 0 ? { ret } : {}, extra: { __jid__: jid } };
      if (ret.size === 0) return { ...outcome, result: false, comment: 'No minions responded' };
      if (failed.length > 0)
        return {
          ...outcome,
          result: false,
          comment: `Running function ${name} failed on minions: ${failed.join(', ')}`,
        };
      return {
        ...outcome,
        result: true,
        comment: `Function ${name} ran on ${counted.map(({ id }) => id).join(', ')}.`,
      };
    },
  }),
});

export { run as function };
