import { ownKey } from '../data/values/compare.ts';
import { BrineError } from '../data/errors/errors.ts';
import { update } from '../data/values/merge.ts';
import { anything, flag, mapping, oneOf, oneOrMany, optional, text, withDefault } from '../data/schema/types.ts';
import { deepCopy, dict, isDict, isTruthy, type Value } from '../data/values/value.ts';
import { define, type ExecutionFunction, type MinionContext } from '../execution/context.ts';
import { jobGrains } from '../execution/job-copy.ts';
import { compileTarget, type Target, TARGET_TYPES } from '../target/index.ts';

interface Options {
  readonly minion_id?: string | null;
  readonly delimiter?: string;
}

/** As in Salt, a malformed target is logged and matches nothing. */
async function matches(
  context: MinionContext,
  type: string,
  tgt: Value,
  { minion_id, delimiter }: Options,
): Promise<boolean> {
  let target: Target;
  try {
    target = compileTarget(tgt, type, { nodegroups: context.config.nodegroups, delimiter });
  } catch (error) {
    if (!(error instanceof BrineError)) throw error;
    context.log.error(error.message);
    return false;
  }
  const pillar = target.needs.pillar ? await context.pillar() : dict();
  return target.matches({ id: minion_id || context.config.id, grains: jobGrains(context), pillar });
}

const byId = (type: string, what: string): ExecutionFunction =>
  define({
    doc: `Tell whether this minion, or one with the id minion_id, fits ${what}.`,
    params: { tgt: anything, minion_id: optional(text) },
    run: (params, context) => matches(context, type, params.tgt, params),
  });

const byData = (type: string, what: string): ExecutionFunction =>
  define({
    doc: `Tell whether this minion has ${what}.`,
    params: { tgt: anything, delimiter: withDefault(text, ':') },
    run: (params, context) => matches(context, type, params.tgt, params),
  });

export const glob = byId('glob', 'a glob');
export const pcre = byId('pcre', 'a regular expression');
export const list = byId('list', 'a list of ids');
export const compound = byId('compound', 'a compound target');
export const grain = byData('grain', 'a grain that fits key:glob');
export const grain_pcre = byData('grain_pcre', 'a grain that fits key:regex');
export const pillar = byData('pillar', 'a pillar value that fits key:glob');
export const pillar_pcre = byData('pillar_pcre', 'a pillar value that fits key:regex');

export const ipcidr = define({
  doc: 'Tell whether this minion has the address, or one in the subnet.',
  params: { tgt: anything },
  run: ({ tgt }, context) => matches(context, 'ipcidr', tgt, {}),
});

const table = { lookup: mapping, tgt_type: withDefault(oneOf(...TARGET_TYPES), 'compound'), minion_id: optional(text) };

export const filter_by = define({
  doc: 'Give the first entry of a table whose key is a target that this minion fits, with merge laid over it.',
  params: { ...table, merge: optional(anything), merge_lists: flag(false), default: withDefault(anything, 'default') },
  async run(params, context) {
    const { lookup, merge } = params;
    for (const [target, entry] of lookup) {
      if (!(await matches(context, params.tgt_type, target, params))) continue;
      if (!isTruthy(merge)) return entry;
      if (!isDict(merge)) throw new BrineError('filter_by merge argument must be a dictionary.');
      if (entry === null) return merge;
      if (!isDict(entry)) throw new BrineError('filter_by cannot merge into the chosen entry: it is not a dictionary.');
      return update(entry, deepCopy(merge), { mergeLists: params.merge_lists });
    }
    return lookup.get(ownKey(lookup, params.default));
  },
});

export const search_by = define({
  doc: 'Give the keys of a table of target lists, once for each target that this minion fits, or None.',
  params: table,
  async run(params, context) {
    const found: Value[] = [];
    for (const [key, targets] of params.lookup)
      for (const target of oneOrMany(anything).convert(targets) ?? [])
        if (await matches(context, params.tgt_type, target, params)) found.push(key);
    return found.length > 0 ? found : null;
  },
});
