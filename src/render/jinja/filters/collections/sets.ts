// The filters that treat lists as sets.
import { isDict, isList, isNumeric, toNumber, Tuple, type Value, WholeFloat } from '../../../../data/values/value.ts';
import { type Filter, takes } from '../../builtin.ts';
import { defined } from '../../objects.ts';
import { bounded, members, toRepr } from '../../python/convert.ts';
import { COMPARISONS, OPERATORS } from '../../python/operators.ts';
import { setOf } from '../../python/views.ts';

/** Gives a text that two values share exactly if Python finds them equal. With it, set operations take linear time. */
function identity(value: Value): string {
  if (typeof value === 'string') return JSON.stringify(value);
  if (typeof value === 'boolean' || value instanceof WholeFloat) return String(BigInt(toNumber(value)));
  if (isNumeric(value)) return String(value);
  if (isList(value)) return `${value instanceof Tuple ? '(' : '['}${value.map(identity).join()}]`;
  if (!isDict(value)) return toRepr(defined(value));
  const pairs = Array.from(value, ([key, member]) => `${identity(key)}:${identity(member)}`);
  return `{${pairs.sort().join()}}`;
}

function distinct(items: Value[]): Value[] {
  const seen = new Set<string>();
  bounded(items);
  return items.filter((item) => {
    const key = identity(item);
    if (seen.has(key)) return false;
    seen.add(key);
    return true;
  });
}

/** Gives the members of `source` that are in `other` if `wanted` is true, and otherwise those that are not. */
export function filterByMembership(source: Value, other: Value, wanted: boolean): Value[] {
  const items = members(bounded(source));
  if (typeof other === 'string') return items.filter((item) => COMPARISONS.in(item, other) === wanted);
  const present = new Set(members(bounded(other)).map(identity));
  return items.filter((item) => present.has(identity(item)) === wanted);
}

/** Salt gives a set for strings and tuples, and a list in the order of the input for anything else. */
const makesSet = (value: Value): boolean => typeof value === 'string' || value instanceof Tuple;

function operation(combine: (a: Value, b: Value) => Value): Filter {
  return takes('lst2', (a, b) =>
    makesSet(a) && makesSet(b)
      ? setOf(distinct(members(combine([...members(a)], [...members(b)]))))
      : distinct(members(combine(a, b))),
  );
}

export const SET_FILTERS: Record<string, Filter> = {
  // Salt replaces Jinja's `unique` with one that is case-sensitive, and that takes lists and dicts as members.
  unique: takes('', (value) => (makesSet(value) ? setOf(distinct(members(value))) : distinct(members(value)))),
  union: operation(OPERATORS['+']),
  intersect: operation((a, b) => filterByMembership(a, b, true)),
  difference: operation((a, b) => filterByMembership(a, b, false)),
  symmetric_difference: operation((a, b) =>
    OPERATORS['+'](filterByMembership(a, b, false), filterByMembership(b, a, false)),
  ),
};
