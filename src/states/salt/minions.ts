// What salt.state and salt.function share: a job on minions, and the verdict on their replies.
import { BrineError } from '../../data/errors.ts';
import { type Arguments, packArguments } from '../../data/function.ts';
import { repr } from '../../data/repr.ts';
import {
  anything,
  type Checked,
  count,
  flag,
  oneOrMany,
  optional,
  refused,
  seconds,
  text,
  withDefault,
} from '../../data/types.ts';
import type { Value } from '../../data/value.ts';
import { runInBatches } from '../../jobs/batch.ts';
import { JobClient, type Reply } from '../../jobs/client.ts';
import type { StateContext } from '../../jobs/context.ts';
import { masterOf } from '../../jobs/on-master.ts';

export const ON_MINIONS = {
  tgt: anything,
  tgt_type: withDefault(text, 'glob'),
  timeout: optional(seconds),
  batch: optional(text),
  subset: withDefault(count, 0),
  /** Minions whose failure does not count. */
  fail_minions: withDefault(oneOrMany(text), []),
  failhard: flag(false),
  ssh: refused(false),
  roster: refused(),
  ret: refused(''),
  ret_config: refused(),
  ret_kwargs: refused(),
};

export interface Gathered {
  /** Absent for a batch, which is many jobs. */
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
  const aim = await client.subset({ tgt: params.tgt, tgt_type: params.tgt_type, delimiter: null }, params.subset);
  const failhard = params.failhard || context.config.failhard;
  const request = { ...aim, fun, arg: packArguments(given) };
  const patience = { timeout: params.timeout ?? config.timeout, gather: config.gather_job_timeout };
  const job = params.batch === null ? await client.issue(request, patience.timeout) : undefined;
  const steps =
    params.batch === null
      ? job && client.gather(job, patience, signal)
      : runInBatches(client, request, { ...patience, size: params.batch, wait: 0, failhard }, signal);
  const replies: Reply[] = [];
  for await (const step of steps ?? []) if (step.kind !== 'start') replies.push(step);
  if (signal.aborted) throw new BrineError('The orchestration was interrupted before all minions had returned.');
  const excused = new Set(params.fail_minions.flatMap((ids) => ids.split(',').map((id) => id.trim())));
  return { jid: job?.jid, replies, excused };
}

export const noMatch = (tgt: Value): string => `No minions returned: none matches the target ${repr(tgt)}.`;

export const NO_RETURN = 'Minion did not return';
