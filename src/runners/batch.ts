import { packArguments } from '../data/schema/function.ts';
import { anything, flag, listOf, mapping, optional, param, seconds, text, withDefault } from '../data/schema/types.ts';
import { type Dict, dict } from '../data/values/value.ts';
import { define } from '../execution/master-job.ts';
import { runInBatches } from '../jobs/batch.ts';
import { JobClient } from '../jobs/client.ts';

export const run = define({
  doc: `Run a function on \`batch\` minions at a time, or that percentage of them. A \`local\` reaction with \`batch\` comes here.
It fails if a minion does, or does not answer.`,
  example: "'web*' service.restart 25% arg='[nginx]' batch_wait=10",
  params: {
    tgt: param(anything, 'The minions to run on.'),
    fun: param(text, 'The execution function.'),
    batch: param(text, 'How many minions run at a time: a number or a percentage.'),
    arg: param(withDefault(listOf(anything), []), "The function's arguments."),
    kwarg: param(optional(mapping), "The function's keyword arguments."),
    tgt_type: param(withDefault(text, 'glob'), 'The type of the target.'),
    delimiter: param(
      optional(text),
      'What separates the steps of a key in a grain or pillar target. By default it is a colon.',
    ),
    batch_wait: param(
      withDefault(seconds, 0),
      'How many seconds to wait after a minion has ended before the next takes its place.',
    ),
    failhard: param(flag(false), 'Start no further minion once one has failed.'),
  },
  async run({ tgt, tgt_type, delimiter, fun, arg, kwarg, batch, batch_wait, failhard }, context) {
    const { config, master, user, cause, ownPillar, signal } = context;
    const request = { tgt, tgt_type, delimiter, fun, arg: packArguments({ args: arg, kwargs: kwarg ?? dict() }) };
    const batching = {
      timeout: config.timeout,
      gather: config.gather_job_timeout,
      size: batch,
      wait: batch_wait,
      failhard,
    };
    const returns: Dict = new Map();
    for await (const step of runInBatches(new JobClient(master, user, cause, ownPillar), request, batching, signal)) {
      if (step.kind === 'start') continue;
      returns.set(step.id, step.kind === 'return' ? step.value : 'Minion did not return');
      if (step.kind === 'silence' || step.retcode !== 0) context.setRetcode(1);
    }
    if (returns.size === 0 || signal.aborted) context.setRetcode(1);
    return returns;
  },
});
