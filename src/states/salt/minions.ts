// What salt.state and salt.function share: a job on minions, and the verdict on their replies.
import { BrineError } from '../../data/errors/errors.ts';
import { type Arguments } from '../../data/schema/function.ts';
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
import { isSelfServed } from '../../execution/files.ts';
import { masterOf } from '../../execution/on-master.ts';
import { JobClient, type Reply } from '../../jobs/client.ts';
import { type Replies, callMinions } from '../../jobs/replies.ts';
import { ownPillarOf } from '../../render/untrusted-text.ts';
import { announceStep } from './announce.ts';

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

export interface Gathered extends Replies {
  /** The minions in `fail_minions`. */
  readonly excused: ReadonlySet<string>;
}

export function announceMinionStep(
  params: Checked<typeof ON_MINIONS> & { readonly expect_minions: boolean },
  { args: arg, kwargs: kwarg }: Arguments,
  context: StateContext,
): Promise<void> {
  const { fun: type, name } = context.step.chunk;
  const { tgt, tgt_type, timeout, batch, subset, failhard, expect_minions } = params;
  const always = { arg, kwarg, tgt_type, timeout, expect_minions, ret: '', ssh: false };
  const whereUsed = { batch: batch ?? undefined, subset: subset || undefined, failhard: failhard || undefined };
  return announceStep({ type, tgt, name, args: { ...always, ...whereUsed } }, context);
}

/** Tells the job of a step which texts of its pillar are not the event's, if a reaction started the orchestration. */
export function stepOwnPillar({ args, kwargs }: Arguments, { foreign }: StateContext): string[] {
  return foreign ? ownPillarOf([...args, kwargs], foreign.isOwn) : [];
}

/** There are no replies if no minion matches. */
export async function runOnMinions(
  params: Checked<typeof ON_MINIONS>,
  fun: string,
  given: Arguments,
  context: StateContext,
): Promise<Gathered> {
  const { config, link, user, cause } = masterOf(context, `salt.${context.step.chunk.fun}`);
  const call = { ...params, delimiter: null, fun, given, failhard: params.failhard || context.config.failhard };
  const client = new JobClient(link, user, cause, stepOwnPillar(given, context));
  const replies = await callMinions(client, call, config, context.signal);
  return { ...replies, excused: new Set(splitAtCommas(params.fail_minions)) };
}

/** Without a master there is only this minion. As in Salt, it runs the function whatever the target. */
export async function runOnItself(
  params: Checked<typeof ON_MINIONS>,
  fun: string,
  given: Arguments,
  context: StateContext,
): Promise<Gathered> {
  if (!isSelfServed(context.config))
    throw new BrineError('salt.state works only on the master, or on a minion with --local or file_client: local.');
  const { value, retcode, output = null } = await context.attempt(fun, given);
  const reply: Reply = { kind: 'return', id: context.config.id, value, retcode, output };
  return { replies: [reply], excused: new Set(splitAtCommas(params.fail_minions)) };
}

export function splitAtCommas(items: readonly string[]): string[] {
  return items.flatMap((item) => item.split(',').map((name) => name.trim())).filter(Boolean);
}

export const noMatch = (tgt: Value): string => `No minions returned: none matches the target ${repr(tgt)}.`;

export const NO_RETURN = 'Minion did not return';
