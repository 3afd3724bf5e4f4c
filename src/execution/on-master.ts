// What the functions and states share that work only on the master, such as those which start a runner.
import { BrineError } from '../data/errors/errors.ts';
import type { Arguments, Extra } from '../data/schema/function.ts';
import { anything, type Checked, listOf, mapping, optional, param, withDefault } from '../data/schema/types.ts';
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
