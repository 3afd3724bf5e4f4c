import { packArguments } from '../data/schema/function.ts';
import { anything, flag, listOf, mapping, optional, seconds, text, withDefault } from '../data/schema/types.ts';
import { type Dict, dict } from '../data/values/value.ts';
import { runInBatches } from '../jobs/batch.ts';
import { JobClient } from '../jobs/client.ts';
import { define } from '../execution/master-job.ts';

export const run = define({
  doc: `Run a function on \`batch\` minions at a time, or that percentage of them. A \`local\` reaction with \`batch\` comes here.
It fails if a minion does, or does not answer.`,
  params: {
    tgt: anything,
    fun: text,
    batch: text,
    arg: withDefault(listOf(anything), []),
    kwarg: optional(mapping),
    tgt_type: withDefault(text, 'glob'),
    delimiter: optional(text),
    batch_wait: withDefault(seconds, 0),
    failhard: flag(false),
  },
  async run({ tgt, tgt_type, delimiter, fun, arg, kwarg, batch, batch_wait, failhard }, context) {
    const { config, master, user, cause, signal } = context;
    const request = { tgt, tgt_type, delimiter, fun, arg: packArguments({ args: arg, kwargs: kwarg ?? dict() }) };
    const batching = {
      timeout: config.timeout,
      gather: config.gather_job_timeout,
      size: batch,
      wait: batch_wait,
      failhard,
    };
    const returns: Dict = new Map();
    for await (const step of runInBatches(new JobClient(master, user, cause), request, batching, signal)) {
      if (step.kind === 'start') continue;
      returns.set(step.id, step.kind === 'return' ? step.value : 'Minion did not return');
      if (step.kind === 'silence' || step.retcode !== 0) context.setRetcode(1);
    }
    if (returns.size === 0 || signal.aborted) context.setRetcode(1);
    return returns;
  },
});
