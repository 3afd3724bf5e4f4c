// The filters that Salt adds for lists, such as `flatten`, `zip` and `permutations`.
import { BrineError } from '../../../../data/errors/errors.ts';
import { compareText } from '../../../../data/values/compare.ts';
import { float, isDict, isList, tuple, type Value } from '../../../../data/values/value.ts';
import { type Filter, takes } from '../../builtin.ts';
import { checkItemCount } from '../../limits/budget.ts';
import { withTimeLimit } from '../../limits/watchdog.ts';
import { defined } from '../../objects.ts';
import { asInteger, asNumber, asString, bounded, members, truth } from '../../python/convert.ts';
import { COMPARISONS, OPERATORS } from '../../python/operators.ts';
import { isPlainList } from '../../python/views.ts';
import { filterByMembership } from './sets.ts';

const isIterable = (value: Value): boolean => isList(value) || isDict(value) || value instanceof Uint8Array;

function flatten(value: Value, levels: number, keepNulls: boolean): Value[] {
  return members(value).flatMap((member) => {
    if (!keepNulls && (member === null || member === 'None' || member === 'null')) return [];
    return levels >= 1 && isIterable(member) ? flatten(member, levels - 1, keepNulls) : [member];
  });
}

function asLength(value: Value): number {
  const length = asInteger(value);
  if (length < 0) throw new BrineError(`Expected a length of at least 0, but got ${length}`);
  checkItemCount(length);
  return length;
}

/**
 * Gives every way to take one member from each pool. `allowed` says whether an index may follow those already taken.
 */
function arrangements(pools: Value[][], allowed: (index: number, taken: number[]) => boolean): Value[] {
  const found: Value[] = [];
  const taken: number[] = [];
  function extend(): void {
    const pool = pools[taken.length];
    if (!pool) {
      found.push(tuple(taken.map((index, position) => pools[position]?.[index] ?? null)));
      checkItemCount(found.length * pools.length);
      return;
    }
    for (let index = 0; index < pool.length; index++) {
      if (!allowed(index, taken)) continue;
      taken.push(index);
      extend();
      taken.pop();
    }
  }
  extend();
  return found;
}

function choosing(signature: string, allowed: (index: number, taken: number[]) => boolean): Filter {
  const choose: Filter = takes(signature, (value, length = null) => {
    const pool = members(value);
    const pools = Array.from({ length: asLength(length ?? pool.length) }, () => pool);
    return arrangements(pools, allowed);
  });
  return (value, given, scope, name) => withTimeLimit(name, () => choose(value, given, scope, name));
}

/** Makes a filter that takes any number of further sequences, and no keyword argument but `keyword`. */
function ofSequences(keyword: string, run: (lists: Value[][], option: Value | undefined) => Value): Filter {
  return (value, { args, kwargs }, _scope, name) => {
    for (const given of kwargs.keys()) {
      if (given !== keyword) throw new BrineError(`'${name}' has no argument named '${given}'`);
    }
    return run([value, ...args].map(members), kwargs.get(keyword));
  };
}

function zip(lists: Value[][], length: number, filler: Value = null): Value[] {
  checkItemCount(length * lists.length);
  return Array.from({ length }, (_, at) =>
    tuple(lists.map((list) => (at < list.length ? (list[at] ?? null) : filler))),
  );
}

const lengths = (lists: Value[][]): number[] => lists.map((list) => list.length);

function average(value: Value): Value {
  if (!isList(value)) return float(asNumber(value));
  return OPERATORS['/'](value.reduce(OPERATORS['+'], 0), value.length);
}

export const LIST_FILTERS: Record<string, Filter> = {
  is_list: takes('', isPlainList),
  is_iter: takes('', (value) => isIterable(defined(value))),
  sequence: takes('', (value) => (isList(value) || isDict(value) ? value : [value])),
  avg: takes('', average),
  flatten: takes('levels? preserve_nulls?', (value, levels = null, keepNulls = false) =>
    flatten(bounded(value), levels === null ? Infinity : asNumber(levels), truth(keepNulls)),
  ),
  sorted_ignorecase: takes('', (value) =>
    members(value)
      .map(asString)
      .sort((a, b) => compareText(a.toLowerCase(), b.toLowerCase())),
  ),
  exactly_n_true: takes('amount?', (value, amount = 1) => members(value).filter(truth).length === asInteger(amount)),
  exactly_one_true: takes('', (value) => members(value).filter(truth).length === 1),
  substring_in_list: takes('list_to_search', (part, list) => members(list).some((text) => COMPARISONS.in(part, text))),
  compare_lists: takes('new', (before, after) => {
    const sides = Object.entries({
      new: filterByMembership(after, before, false),
      old: filterByMembership(before, after, false),
    });
    return new Map<Value, Value>(sides.filter(([, items]) => items.length > 0));
  }),
  zip: ofSequences('strict', (lists, strict = false) => {
    if (truth(strict) && new Set(lengths(lists)).size > 1) throw new BrineError("The lists of 'zip' differ in length");
    return zip(lists, Math.min(...lengths(lists)));
  }),
  zip_longest: ofSequences('fillvalue', (lists, filler) => zip(lists, Math.max(...lengths(lists)), filler)),
  product: ofSequences('repeat', (lists, repeat = 1) => {
    const pools = Array.from({ length: asLength(repeat) }, () => lists).flat();
    return withTimeLimit('product', () => arrangements(pools, () => true));
  }),
  permutations: choosing('r?', (index, taken) => !taken.includes(index)),
  combinations: choosing('r', (index, taken) => index > (taken.at(-1) ?? -1)),
  combinations_with_replacement: choosing('r', (index, taken) => index >= (taken.at(-1) ?? 0)),
  compress: takes('selectors', (value, selectors) => {
    const flags = members(selectors);
    return members(value).filter((_, index) => truth(flags[index] ?? false));
  }),
};
