import type { Arguments } from '../../data/schema/function.ts';
import { checkFields, optional, text } from '../../data/schema/types.ts';
import { type Dict, dict, isDict, isList, isTruthy, type Value } from '../../data/values/value.ts';

export interface Definition extends Arguments {
  /** The function to call, where the entry's name is an alias. */
  readonly fun: string | null;
  /** `allow_tgt` and `allow_tgt_type`, or nothing for an entry that every minion may read. */
  readonly restriction: Dict;
}

/** Reads a value of `mine_functions`: a mapping of keyword arguments, or a list in which each mapping holds some. */
export function parseDefinition(definition: Value): Definition {
  const items = isList(definition) ? definition : [definition].filter(isDict);
  return definitionOf(
    items.filter((item) => !isDict(item)),
    new Map(items.filter(isDict).flatMap((item) => [...item])),
  );
}

export function definitionOf(args: readonly Value[], keywords: Dict): Definition {
  const own = { mine_function: optional(text), allow_tgt_type: optional(text) };
  const { mine_function, allow_tgt_type } = checkFields(own, keywords);
  const allow_tgt = keywords.get('allow_tgt');
  const kwargs = new Map(keywords);
  for (const key of ['mine_function', 'allow_tgt', 'allow_tgt_type']) kwargs.delete(key);
  const restriction = dict(isTruthy(allow_tgt) ? { allow_tgt, allow_tgt_type } : {});
  return { fun: mine_function, args, kwargs, restriction };
}
