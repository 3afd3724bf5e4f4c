// Runs a filter in a helper process when it is too slow for the main thread. Only filters without side effects can
// move.
import { type Dict, isDict, isList, type Value } from '../../../data/values/value.ts';
import { defineTask } from '../../../system/offload/task.ts';
import { PLAIN_FILTERS } from '../filters/plain.ts';
import { type CallArguments, type Item, Markup, Safe } from '../objects.ts';
import { toData } from '../python/convert.ts';
import { asOrdered, isOrdered } from '../python/ordered.ts';
import { setOf, View } from '../python/views.ts';
import type { Scope } from '../scope.ts';

/**
 * These filters work on the text of their input. A view must not be turned into a list for them, because it prints
 * differently.
 */
export const TEXT_FILTERS: ReadonlySet<string> = new Set([
  ...['string', 'safe', 'format', 'replace', 'indent', 'trim', 'truncate', 'center'],
  ...['upper', 'lower', 'capitalize', 'title'],
]);

/** These filters may run in a helper process. None of them may use its scope, change an operand, or give a promise. */
export const OFFLOADABLE_FILTERS: ReadonlySet<string> = new Set([
  ...TEXT_FILTERS,
  ...['regex_search', 'regex_match', 'regex_replace', 'check_whitelist_blacklist'],
  ...['json', 'tojson', 'yaml', 'yaml_encode', 'yaml_dquote', 'yaml_squote', 'dict_to_sls_yaml_params', 'pprint'],
  ...['sort', 'dictsort', 'sorted_ignorecase', 'join', 'flatten', 'compare_lists', 'compare_dicts'],
  ...['unique', 'union', 'intersect', 'difference', 'symmetric_difference', 'wordwrap'],
]);

interface Operands extends CallArguments {
  readonly value: Value;
  /** The dicts among the operands that are marked as ordered. The mark is not copied, so the helper sets it again. */
  readonly ordered: Dict[];
}

interface Result {
  readonly kind: 'data' | 'set' | 'safe' | 'markup';
  readonly value: Value;
}

const filterTask = defineTask('The filter', (name: string, { value, args, kwargs, ordered }: Operands): Result => {
  for (const dict of ordered) asOrdered(dict);
  const item = PLAIN_FILTERS.get(name)?.(value, { args, kwargs }, undefined as never, name) as Item;
  if (item instanceof Safe) return { kind: item instanceof Markup ? 'markup' : 'safe', value: item.text };
  return { kind: item instanceof View ? 'set' : 'data', value: toData(item) };
});

function orderedDictsIn(root: Value): Dict[] {
  const containers = [root];
  for (const container of containers) {
    if (!isList(container) && !isDict(container)) continue;
    for (const member of container.values()) {
      if (typeof member === 'object') containers.push(member);
    }
  }
  return containers.filter(isDict).filter(isOrdered);
}

export async function filterInHelper(
  name: string,
  value: Value,
  given: CallArguments,
  { budget }: Scope,
): Promise<Item> {
  const ordered = orderedDictsIn(toData([value, given.args, [...given.kwargs.values()]]));
  const result = await budget.offload((limits) => filterTask.inHelper(limits, name, { ...given, value, ordered }));
  if (result.kind === 'data') return result.value;
  if (result.kind === 'set') return setOf(result.value as Value[]);
  const text = result.value as string;
  return result.kind === 'markup' ? new Markup(text) : new Safe(text);
}
