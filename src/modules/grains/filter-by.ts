import { BrineError } from '../../data/errors/errors.ts';
import { globMatcher } from '../../data/patterns/glob.ts';
import { anything, mapping, param, text, withDefault } from '../../data/schema/types.ts';
import { ownKey } from '../../data/values/compare.ts';
import { update } from '../../data/values/merge.ts';
import { str } from '../../data/values/repr.ts';
import { traverse } from '../../data/values/traverse.ts';
import { deepCopy, type Dict, isDict, isList, isTruthy, type Value } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { jobGrains } from '../../execution/job-copy.ts';

export const filter_by = define({
  doc: 'Choose an entry of a table by the value of a grain.',
  example: "'{Debian: apache2, RedHat: httpd}'",
  params: {
    lookup_dict: param(mapping, 'The table. Its keys are globs, and the first that fits wins.'),
    grain: param(
      withDefault(text, 'os_family'),
      'The grain to choose by. If it is a list, each item is tried in turn.',
    ),
    merge: param(withDefault(anything, null), 'A mapping to merge over the chosen entry.'),
    default: param(withDefault(anything, 'default'), 'The key of the entry to take if no key fits.'),
    base: param(withDefault(anything, null), 'The key of an entry over which the chosen one is merged.'),
  },
  run: (params, context) => filterBy(params, traverse(jobGrains(context), params.grain)),
});

export function filterBy(
  {
    lookup_dict: table,
    merge,
    default: fallback,
    base,
  }: { lookup_dict: Dict; merge: Value; default: Value; base: Value },
  value: Value | undefined,
): Value {
  const entry = (key: Value): Value => table.get(ownKey(table, key)) ?? null;
  const chosen = choose(table, value) ?? entry(fallback);
  return withOverrides(isTruthy(base) ? overBase(entry(base), chosen) : chosen, merge);
}

/** Each item of a list is tried in turn, and an entry of None counts as no match. */
function choose(table: Dict, grain: Value = []): Value {
  for (const candidate of isList(grain) ? grain : [grain]) {
    const found = [...table].find(([key]) => globMatcher(str(key))(str(candidate)))?.[1] ?? null;
    if (found !== null) return found;
  }
  return null;
}

function overBase(base: Value, chosen: Value): Value {
  if (chosen === null || !isDict(base)) return chosen ?? base;
  if (!isDict(chosen))
    throw new BrineError('filter_by cannot merge the chosen entry over the base: it is not a dictionary.');
  return update(deepCopy(base), chosen);
}

/** As in Salt, the table's own entry is changed. */
function withOverrides(chosen: Value, overrides: Value): Value {
  if (!isTruthy(overrides)) return chosen;
  if (!isDict(overrides)) throw new BrineError('filter_by needs a dictionary for merge.');
  if (chosen === null) return overrides;
  if (!isDict(chosen)) throw new BrineError('filter_by cannot merge into the chosen entry: it is not a dictionary.');
  return update(chosen, deepCopy(overrides));
}
