import { BrineError } from '../data/errors/errors.ts';
import { anything, flag, mapping, oneOf, oneOrMany, optional, param, text, withDefault } from '../data/schema/types.ts';
import { ownKey } from '../data/values/compare.ts';
import { update } from '../data/values/merge.ts';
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

const minionIdParam = param(optional(text), "The id to try in place of this minion's own.");
const tgtParam = param(anything, 'The target.');

const byId = (type: string, what: string, example: string): ExecutionFunction =>
  define({
    doc: `Tell whether this minion, or one with the id minion_id, fits ${what}.`,
    example,
    params: { tgt: tgtParam, minion_id: minionIdParam },
    run: (params, context) => matches(context, type, params.tgt, params),
  });

const byData = (type: string, what: string, example: string): ExecutionFunction =>
  define({
    doc: `Tell whether this minion has ${what}.`,
    example,
    params: {
      tgt: tgtParam,
      delimiter: param(withDefault(text, ':'), 'What separates the steps of the key, and the key from the pattern.'),
    },
    run: (params, context) => matches(context, type, params.tgt, params),
  });

export const glob = byId('glob', 'a glob', "'web*'");
export const pcre = byId('pcre', 'a regular expression', "'web[0-9]+'");
export const list = byId('list', 'a list of ids', 'web1,web2');
export const compound = byId('compound', 'a compound target', "'web* and G@os:Debian'");
export const grain = byData('grain', 'a grain that fits key:glob', "'os:Deb*'");
export const grain_pcre = byData('grain_pcre', 'a grain that fits key:regex', "'os:(Debian|Ubuntu)'");
export const pillar = byData('pillar', 'a pillar value that fits key:glob', "'role:web*'");
export const pillar_pcre = byData('pillar_pcre', 'a pillar value that fits key:regex', "'role:(web|cache)'");

export const ipcidr = define({
  doc: 'Tell whether this minion has the address, or one in the subnet.',
  example: '10.0.0.0/8',
  params: { tgt: param(anything, 'An IP address, or a subnet in CIDR notation.') },
  run: ({ tgt }, context) => matches(context, 'ipcidr', tgt, {}),
});

const table = {
  lookup: param(mapping, 'The table.'),
  tgt_type: param(withDefault(oneOf(...TARGET_TYPES), 'compound'), 'The type of the targets in the table.'),
  minion_id: minionIdParam,
};

export const filter_by = define({
  doc: 'Give the first entry of a table whose key is a target that this minion fits, with merge laid over it.',
  example: '\'{"web*": frontend, default: backend}\'',
  params: {
    ...table,
    merge: param(optional(anything), 'A mapping to merge over the chosen entry.'),
    merge_lists: param(flag(false), "Let `merge` add to the entry's lists, and not replace them."),
    default: param(withDefault(anything, 'default'), 'The key of the entry to take if no target fits.'),
  },
  async run(params, context) {
    const { lookup, merge } = params;
    for (const [target, entry] of lookup) {
      if (!(await matches(context, params.tgt_type, target, params))) continue;
      if (!isTruthy(merge)) return entry;
      if (!isDict(merge)) throw new BrineError('filter_by needs a dictionary for merge.');
      if (entry === null) return merge;
      if (!isDict(entry)) throw new BrineError('filter_by cannot merge into the chosen entry: it is not a dictionary.');
      return update(entry, deepCopy(merge), { mergeLists: params.merge_lists });
    }
    return lookup.get(ownKey(lookup, params.default));
  },
});

export const search_by = define({
  doc: 'Give the keys of a table of target lists, once for each target that this minion fits, or None.',
  example: '\'{frontend: ["web*"], storage: ["db*"]}\'',
  params: table,
  async run(params, context) {
    const found: Value[] = [];
    for (const [key, targets] of params.lookup)
      for (const target of oneOrMany(anything).convert(targets) ?? [])
        if (await matches(context, params.tgt_type, target, params)) found.push(key);
    return found.length > 0 ? found : null;
  },
});
