// What salt.state and salt.function share: a job on minions, and the verdict on their replies.
import { BrineError } from '../../data/errors/errors.ts';
import { type Arguments, packArguments } from '../../data/schema/function.ts';
import {
  anything,
  type Checked,
  count,
  flag,
  oneOrMany,
  optional,
  param,
  refused,
  seconds,
  text,
  withDefault,
} from '../../data/schema/types.ts';
import { repr } from '../../data/values/repr.ts';
import type { Value } from '../../data/values/value.ts';
import type { StateContext } from '../../execution/context.ts';
import { masterOf } from '../../execution/on-master.ts';
import { runInBatches } from '../../jobs/batch.ts';
import { JobClient, type Reply } from '../../jobs/client.ts';

export const ON_MINIONS = {
  tgt: param(anything, 'The minions to run on.'),
  tgt_type: param(withDefault(text, 'glob'), 'The type of the target.'),
  timeout: param(
    optional(seconds),
    "How many seconds to wait before asking silent minions whether they still work. By default it is the master's `timeout`.",
  ),
  batch: param(optional(text), 'How many minions run at a time: a number or a percentage.'),
  subset: param(withDefault(count, 0), 'Run on only this many of the minions, chosen at random. 0 means all.'),
  fail_minions: param(withDefault(oneOrMany(text), []), 'Minions whose failure does not count.'),
  failhard: param(flag(false), 'With `batch`, start no further minion once one has failed.'),
  ssh: refused(false),
  roster: refused(),
  ret: refused(''),
  ret_config: refused(),
  ret_kwargs: refused(),
};

export interface Gathered {
  /** A batch has no job id, because it is many jobs. */
  readonly jid?: string;
  readonly replies: Reply[];
  /** The minions in `fail_minions`. */
  readonly excused: ReadonlySet<string>;
}

/** There are no replies if no minion matches. */
export async function runOnMinions(
  params: Checked<typeof ON_MINIONS>,
  fun: string,
  given: Arguments,
  context: StateContext,
): Promise<Gathered> {
  const { config, link, user, cause } = masterOf(context, `salt.${context.step.chunk.fun}`);
  const { signal } = context;
  const client = new JobClient(link, user, cause);
  const target = await client.subset({ tgt: params.tgt, tgt_type: params.tgt_type, delimiter: null }, params.subset);
  const failhard = params.failhard || context.config.failhard;
  const request = { ...target, fun, arg: packArguments(given) };
  const timeouts = { timeout: params.timeout ?? config.timeout, gather: config.gather_job_timeout };
  const job = params.batch === null ? await client.issue(request, timeouts.timeout) : undefined;
  const steps =
    params.batch === null
      ? job && client.gather(job, timeouts, signal)
      : runInBatches(client, request, { ...timeouts, size: params.batch, wait: 0, failhard }, signal);
  const replies: Reply[] = [];
  for await (const step of steps ?? []) if (step.kind !== 'start') replies.push(step);
  if (signal.aborted) throw new BrineError('The orchestration was interrupted before all minions had returned.');
  const excused = new Set(params.fail_minions.flatMap((ids) => ids.split(',').map((id) => id.trim())));
  return { jid: job?.jid, replies, excused };
}

export const noMatch = (tgt: Value): string => `No minions returned: none matches the target ${repr(tgt)}.`;

export const NO_RETURN = 'Minion did not return';
