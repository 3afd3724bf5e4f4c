// Compiles high data to Salt's low chunks, which are the ordered list of states to run.
import { compareText } from '../../data/values/compare.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, float, isInt, isList, isNumeric, toNumber, type Value } from '../../data/values/value.ts';
import type { Chunk } from '../state.ts';
import { applyExclusions, applyExtensions, applyReverseRequisites } from './extend.ts';
import { argumentsOf, CompileError, firstEntry, type High, originFields, type StateDeclaration } from './high.ts';
import { verify } from './verify.ts';

const LAST = 1_000_000;
const NAMES_PER_ORDER = 10_000;

interface UnsortedState {
  readonly declaration: StateDeclaration;
  readonly low: Dict;
  /** The state's position in the list under `names`, counted from 1. */
  readonly position?: number;
}

/** Gives the key under which a state's result is returned. */
export const tagOf = ({ module, id, name, fun }: Chunk): string => [module, id, str(name), fun].join('_|-');

export function compile(high: High): Chunk[] {
  for (const stage of [applyExtensions, verify, applyReverseRequisites]) {
    const problems = stage(high);
    if (problems.length > 0) throw new CompileError(problems);
  }
  applyExclusions(high);
  return chunksOf(high);
}

/**
 * Gives the sorted states of the declarations as they stand, without applying `extend`, reverse requisites or
 * `exclude`.
 */
export function chunksOf(high: High): Chunk[] {
  const unsorted = [...high.declarations.values()].flatMap(statesOf);
  // States without a number come after those with one. `last` and negative numbers come after all others.
  let ceiling = 1;
  for (const { low } of unsorted) {
    const order = low.get('order');
    if (isInt(order) && order >= ceiling) ceiling = Number(order) + 100;
  }
  const ranked = unsorted.map(({ declaration: { id, sls, saltenv }, low, position }) => {
    const rank = rankOf(low.get('order'), ceiling) + (position ?? 0) / NAMES_PER_ORDER;
    low.set('order', position === undefined ? rank : float(rank));
    const module = str(low.get('state') ?? null);
    const fun = str(low.get('fun') ?? null);
    const name = low.get('name') ?? null;
    return { rank, tie: module + str(name) + fun, chunk: { id: str(id), sls, saltenv, module, fun, name, low } };
  });
  return ranked.sort((a, b) => a.rank - b.rank || compareText(a.tie, b.tie)).map(({ chunk }) => chunk);
}

function rankOf(order: Value | undefined, ceiling: number): number {
  if (isNumeric(order)) return toNumber(order) < 0 ? ceiling + LAST + toNumber(order) : toNumber(order);
  if (order === 'first') return 0;
  return order === 'last' ? ceiling + LAST : ceiling;
}

function statesOf(declaration: StateDeclaration): UnsortedState[] {
  return [...declaration.states].flatMap(([state, items]): UnsortedState[] => {
    const given = argumentsOf(items);
    const names = given.get('names');
    for (const reserved of ['names', 'state']) given.delete(reserved);
    // As in Salt, a name that is not text counts as not given.
    if (typeof given.get('name') !== 'string') given.delete('name');
    const head = [
      ...dict({ state, name: declaration.id }),
      ...originFields(declaration),
      ...dict({ __id__: declaration.id }),
    ];
    const lowOf = (own: Dict): Dict =>
      new Map([...head, ...given, ...own, ...dict({ fun: items.find((item) => typeof item === 'string') })]);
    if (!isList(names) || names.length === 0) return [{ declaration, low: lowOf(dict()) }];
    return [...new Set(names)].map((entry, index) => {
      const [name, own] = firstEntry(entry) ?? [entry, []];
      return {
        declaration,
        low: lowOf(new Map([['name', name], ...argumentsOf(isList(own) ? own : [own])])),
        position: index + 1,
      };
    });
  });
}
