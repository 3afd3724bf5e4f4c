// What the functions and states share that work only on the master, such as those which start a runner or a job.
import type { Cause } from '../bus/events/event.ts';
import { BrineError } from '../data/errors/errors.ts';
import { liftKeywords } from '../data/schema/arguments.ts';
import type { Arguments, Extra } from '../data/schema/function.ts';
import {
  anything,
  type Checked,
  listOf,
  mapping,
  oneOrMany,
  optional,
  param,
  refused,
  seconds,
  text,
  withDefault,
} from '../data/schema/types.ts';
import type { Value, Dict } from '../data/values/value.ts';
import type { MinionContext, OnMaster } from './context.ts';

export function masterOf({ onMaster }: MinionContext, what: string): OnMaster {
  if (onMaster) return onMaster;
  throw new BrineError(`${what} works only on the master: in an orchestration, a reactor file or a pillar file.`);
}

/** A runner's or wheel function's arguments come as `arg`, as `kwarg`, or as further keywords. */
export const MASTER_CALL = {
  arg: param(withDefault(listOf(anything), []), "The function's arguments."),
  kwarg: param(optional(mapping), "The function's keyword arguments."),
};

export function masterCallOf({
  arg,
  kwarg,
  keywords,
}: Checked<typeof MASTER_CALL> & Pick<Extra, 'keywords'>): Arguments {
  return { args: arg, kwargs: new Map([...(kwarg ?? []), ...keywords]) };
}

/** These are the parameters that `salt.execute` and `saltutil.cmd` both begin with. */
export const MINION_CALL = {
  tgt: param(anything, 'The minions to run on.'),
  fun: param(text, 'The execution function.'),
  arg: param(
    withDefault(oneOrMany(anything), []),
    "The function's arguments. One such as `name=value` is a keyword argument, except in a reaction.",
  ),
  timeout: param(
    optional(seconds),
    "How many seconds to wait before asking silent minions whether they still work. By default it is the master's `timeout`.",
  ),
  tgt_type: param(withDefault(text, 'glob'), 'The type of the target.'),
  ret: refused(''),
};

export const DELIMITER = param(
  optional(text),
  'What separates the steps of a key in a grain or pillar target. By default it is a colon.',
);

/** In a reaction any item of `arg` may be an event's text, which must not be able to name a keyword argument. */
export function minionArguments(arg: Value[], kwarg: Dict | null, cause: Cause | null): Arguments {
  const isReaction = (cause?.depth ?? 0) > 0;
  const { args, kwargs } = liftKeywords(arg, () => isReaction);
  return { args, kwargs: new Map([...kwargs, ...(kwarg ?? [])]) };
}
