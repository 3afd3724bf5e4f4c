// The methods of Python's lists, tuples and dicts.
import { BrineError } from '../../../data/errors/errors.ts';
import { type Dict, isDict, tuple, type Value } from '../../../data/values/value.ts';
import { type Method, table, takes } from '../builtin.ts';
import { checkItemCount } from '../limits/budget.ts';
import type { CallArguments } from '../objects.ts';
import { asInteger, keyIn, members, pairsOf, toRepr, truth, unpack } from './convert.ts';
import { order, same } from './operators.ts';
import { asOrdered, isOrdered } from './ordered.ts';
import { view } from './views.ts';

/** Acts as Python's `dict.update`. */
export function update(dict: Dict, { args, kwargs }: CallArguments): Dict {
  if (args.length > 1) throw new BrineError(`Expected one dict or list of pairs, but got ${args.length} arguments`);
  const [source = []] = args;
  const pairs = isDict(source) ? source : members(source).map((pair) => unpack(pair, 2));
  for (const [key = null, value = null] of pairs) dict.set(keyIn(dict, key), value);
  for (const [key, value] of kwargs) dict.set(key, value);
  checkItemCount(dict.size);
  return dict;
}

/** Makes a method that changes its object and, as in Python, gives None. */
function changes<Self>(signature: string, change: (self: Self, ...args: Value[]) => unknown): Method<Self> {
  return takes(signature, (self: Self, ...args) => {
    change(self, ...args);
    return null;
  });
}

function indexOf(list: Value[], wanted: Value, start: Value = 0, stop: Value = list.length): number {
  const from = asInteger(start);
  const index = list.slice(from, asInteger(stop)).findIndex((member) => same(member, wanted));
  if (index < 0) throw new BrineError('The value is not in the list');
  return index + (from < 0 ? Math.max(0, from + list.length) : from);
}

const SEARCHES: Record<string, Method<Value[]>> = {
  index: takes('value start? stop?', indexOf),
  count: takes('value', (list, wanted) => list.filter((member) => same(member, wanted)).length),
};

export const TUPLE_METHODS = table(SEARCHES);

export const LIST_METHODS = table<Method<Value[]>>(SEARCHES, {
  append: changes('object', (list, value) => {
    list.push(value);
    checkItemCount(list.length);
  }),
  extend: changes('iterable', (list, more) => {
    const added = members(more).slice();
    checkItemCount(list.length + added.length);
    for (const value of added) list.push(value);
  }),
  insert: changes('index object', (list, index, value) => list.splice(asInteger(index), 0, value)),
  remove: changes('value', (list, value) => list.splice(indexOf(list, value), 1)),
  clear: changes('', (list) => list.splice(0)),
  reverse: changes('', (list) => list.reverse()),
  sort: changes('reverse?', (list, reverse = false) => list.sort(truth(reverse) ? (a, b) => order(b, a) : order)),
  copy: takes('', (list) => list.slice()),
  pop: takes('index?', (list, index = -1) => {
    const value = list.at(asInteger(index));
    if (value === undefined) throw new BrineError(`Cannot pop item ${asInteger(index)} of a list of ${list.length}`);
    list.splice(asInteger(index), 1);
    return value;
  }),
});

function dictView(dict: Dict, part: string, items: Iterable<Value>): Value {
  return view(items, (list) => `${isOrdered(dict) ? 'odict' : 'dict'}_${part}(${list})`);
}

export const DICT_METHODS = table<Method<Dict>>({
  get: takes('key default?', (dict, key, fallback = null) => {
    const value = dict.get(keyIn(dict, key));
    return value === undefined ? fallback : value;
  }),
  keys: takes('', (dict) => dictView(dict, 'keys', dict.keys())),
  values: takes('', (dict) => dictView(dict, 'values', dict.values())),
  items: takes('', (dict) => dictView(dict, 'items', pairsOf(dict))),
  copy: takes('', (dict) => (isOrdered(dict) ? asOrdered(new Map(dict)) : new Map(dict))),
  clear: changes('', (dict) => dict.clear()),
  update: (dict, given) => {
    update(dict, given);
    return null;
  },
  fromkeys: takes('iterable value?', (_dict, keys, value = null) =>
    update(new Map(), { args: [members(keys).map((key) => [key, value])], kwargs: new Map() }),
  ),
  setdefault: takes('key default?', (dict, given, fallback = null) => {
    const key = keyIn(dict, given);
    if (!dict.has(key)) {
      dict.set(key, fallback);
      checkItemCount(dict.size);
    }
    return dict.get(key) ?? null;
  }),
  pop: takes('key default?', (dict, given, ...fallback) => {
    const key = keyIn(dict, given);
    const value = dict.has(key) ? dict.get(key) : fallback[0];
    if (value === undefined) throw new BrineError(`Cannot pop ${toRepr(key)}: the dict has no such key`);
    dict.delete(key);
    return value;
  }),
  popitem: takes('', (dict) => {
    const last = [...dict].at(-1);
    if (!last) throw new BrineError('Cannot pop from an empty dict');
    dict.delete(last[0]);
    return tuple(last);
  }),
});
