// Jinja's own filters for sequences, such as `sort`, `join` and `groupby`, and the filter `default`.
import { BrineError } from '../../../../data/errors/errors.ts';
import type { Value } from '../../../../data/values/value.ts';
import { type Filter, takes } from '../../builtin.ts';
import { checkItemCount } from '../../limits/budget.ts';
import { defined, type Item, plain, Undefined } from '../../objects.ts';
import { findAttribute, getItem, Group, missing } from '../../python/access.ts';
import {
  asDict,
  asInteger,
  asString,
  joinText,
  lengthOf,
  members,
  pairsOf,
  toText,
  truth,
} from '../../python/convert.ts';
import { OPERATORS, order, same } from '../../python/operators.ts';
import { reverseText } from '../../python/strings.ts';

type Key = (member: Value) => Value;

const EMPTY = new Undefined(() => 'is undefined: the sequence is empty');
const orEmpty = (member: Value | undefined): Item => (member === undefined ? EMPTY : member);
const isUndefined = (item: Item): boolean => item instanceof Undefined;

/** Gives a function that reads an `attribute` argument, such as `'address.0.port'`, from a member. */
export function reader(attribute: Value, fallback: Value = null): Key {
  if (attribute === null) return (member) => member;
  const path =
    typeof attribute === 'string'
      ? attribute.split('.').map((part) => (/^\d+$/.test(part) ? Number(part) : part))
      : [attribute];
  return (member) =>
    path.reduce<Value>((current, part) => {
      const next = getItem(current, part);
      return fallback !== null && isUndefined(next) ? fallback : plain(next);
    }, member);
}

function folded(key: Key, caseSensitive: Value): Key {
  if (truth(caseSensitive)) return key;
  return (member) => {
    const value = key(member);
    return typeof value === 'string' ? value.toLowerCase() : value;
  };
}

function sortBy(items: Value[], key: Key, reverse: Value = false): Value[] {
  const direction = truth(reverse) ? -1 : 1;
  return items
    .map((member) => ({ member, key: key(member) }))
    .sort((a, b) => direction * order(a.key, b.key))
    .map(({ member }) => member);
}

/** Makes `min` or `max`. Salt's are case-sensitive by default, unlike Jinja's. */
function extreme(direction: number): Filter {
  return takes('case_sensitive? attribute?', (value, caseSensitive = true, attribute = null) => {
    const key = folded(reader(attribute), caseSensitive);
    const items = members(value);
    return items.length === 0
      ? EMPTY
      : items.reduce((best, next) => (direction * order(key(next), key(best)) > 0 ? next : best));
  });
}

function groupBy(value: Value, attribute: Value, fallback: Value = null, caseSensitive: Value = false): Value[] {
  const read = reader(attribute, fallback);
  const key = folded(read, caseSensitive);
  const groups: { first: Value; list: Value[] }[] = [];
  for (const member of sortBy(members(value), key)) {
    const last = groups.at(-1);
    if (last && same(key(last.first), key(member))) last.list.push(member);
    else groups.push({ first: member, list: [member] });
  }
  return groups.map(({ first, list }) => Group.of(read(first), list));
}

function asCount(value: Value): number {
  const count = asInteger(value);
  if (count < 1) throw new BrineError(`Expected a count of at least 1, but got ${count}`);
  checkItemCount(count);
  return count;
}

function batch(value: Value, size: Value, filler: Value = null): Value[] {
  const items = members(value);
  const count = asCount(size);
  return Array.from({ length: Math.ceil(items.length / count) }, (_, index) => {
    const row = items.slice(index * count, (index + 1) * count);
    while (filler !== null && row.length < count) row.push(filler);
    return row;
  });
}

function columns(value: Value, slices: Value, filler: Value = null): Value[] {
  const items = members(value);
  const count = asCount(slices);
  const longer = items.length % count;
  const start = (index: number): number => index * Math.floor(items.length / count) + Math.min(index, longer);
  return Array.from({ length: count }, (_, index) => {
    const column = items.slice(start(index), start(index + 1));
    return filler !== null && index >= longer ? [...column, filler] : column;
  });
}

const orDefault: Filter = takes('default_value? boolean?', (value, fallback = '', ifFalse = false) =>
  isUndefined(value) || (truth(ifFalse) && !truth(value)) ? fallback : value,
);

export const SEQUENCE_FILTERS: Record<string, Filter> = {
  default: orDefault,
  d: orDefault,
  attr: takes('name', (value, name) => {
    const found = findAttribute(defined(value), asString(name));
    return found === undefined ? missing(value, name) : found;
  }),
  length: takes('', lengthOf),
  count: takes('', lengthOf),
  list: takes('', (value) => [...members(value)]),
  items: takes('', (value) => (isUndefined(value) ? [] : pairsOf(asDict(value)))),
  first: takes('', (value) => orEmpty(members(value)[0])),
  last: takes('', (value) => orEmpty(members(value).at(-1))),
  random: takes('', (value) => orEmpty(members(value)[Math.floor(Math.random() * lengthOf(value))])),
  reverse: takes('', (value) => (typeof value === 'string' ? reverseText(value) : members(value).toReversed())),
  join: takes('d? attribute?', (value, separator = '', attribute = null) =>
    joinText(members(value).map(reader(attribute)).map(toText), toText(separator)),
  ),
  sum: takes('attribute? start?', (value, attribute = null, start = 0) =>
    members(value).map(reader(attribute)).reduce(OPERATORS['+'], start),
  ),
  min: extreme(-1),
  max: extreme(1),
  sort: takes(
    'reverse? case_sensitive? attribute?',
    (value, reverse = false, caseSensitive = false, attribute = null) => {
      const attributes = typeof attribute === 'string' ? attribute.split(',') : [attribute];
      const keys = attributes.map((one) => folded(reader(one), caseSensitive));
      return sortBy(members(value), (member) => keys.map((key) => defined(key(member))), reverse);
    },
  ),
  dictsort: takes('case_sensitive? by? reverse?', (value, caseSensitive = false, by = 'key', reverse = false) => {
    if (by !== 'key' && by !== 'value') throw new BrineError("'dictsort' sorts by 'key' or by 'value'");
    return sortBy(pairsOf(asDict(value)), folded(reader(by === 'key' ? 0 : 1), caseSensitive), reverse);
  }),
  groupby: takes('attribute default? case_sensitive?', groupBy),
  batch: takes('linecount fill_with?', batch),
  slice: takes('slices fill_with?', columns),
};
