// The filters that print a value over several lines, as Python's `pprint` does.
import { compareText } from '../../../../data/values/compare.ts';
import { repr } from '../../../../data/values/repr.ts';
import { isDict, isList, tuple, Tuple, typeName, type Value } from '../../../../data/values/value.ts';
import { type Filter, takes } from '../../builtin.ts';
import { Markup } from '../../objects.ts';
import { bounded, joinText } from '../../python/convert.ts';
import { order } from '../../python/operators.ts';

const WIDTH = 80;

function withSortedKeys(value: Value): Value {
  if (isList(value)) return value instanceof Tuple ? tuple(value.map(withSortedKeys)) : value.map(withSortedKeys);
  if (!isDict(value)) return value;
  const pairs = [...value].sort(([a], [b]) => (a === b ? 0 : compareText(typeName(a), typeName(b)) || order(a, b)));
  return new Map(pairs.map(([key, member]) => [key, withSortedKeys(member)]));
}

/** Breaks a value into lines. `column` is where it starts, and `after` is how many characters must fit behind it. */
function layOut(value: Value, column: number, after: number): string {
  const line = repr(value);
  if (column + line.length + after <= WIDTH || !(isList(value) || isDict(value))) return line;
  const entries = isDict(value)
    ? Array.from(value, ([key, member]) => ({ label: `${repr(key)}: `, member }))
    : value.map((member) => ({ label: '', member }));
  const closer = line.slice(value instanceof Tuple && value.length === 1 ? -2 : -1);
  const rows = entries.map(({ label, member }, index) => {
    const behind = index === entries.length - 1 ? after + closer.length : 1;
    return label + layOut(member, column + 1 + label.length, behind);
  });
  return line.charAt(0) + joinText(rows, `,\n${' '.repeat(column + 1)}`) + closer;
}

const pretty = (value: Value): string => layOut(withSortedKeys(bounded(value)), 0, 0);

export const PRETTY_FILTERS: Record<string, Filter> = {
  pprint: takes('', pretty),
  python: takes('', (value) => new Markup(pretty(value))),
};
