// Works out how a request changes the grains. The caller passes a copy of the grains, which these functions change.
import { equals } from '../../data/values/compare.ts';
import { str } from '../../data/values/repr.ts';
import { traverse } from '../../data/values/traverse.ts';
import { type Data, type Dict, isDict, isList, type Value } from '../../data/values/value.ts';

export interface Plan {
  readonly answer: Data;
  /** New values of top-level grains. */
  readonly changes?: Dict;
  /** A grain that changes to None is removed. */
  readonly destructive?: boolean;
}

interface Request {
  readonly key: string;
  readonly val: Value;
  readonly delimiter: string;
}

const FORCE = 'Pass force=True to replace it.';
const isCollection = (value: Value | undefined): boolean => isDict(value) || isList(value);
const unchanged = (comment: string, result: boolean): Plan => ({ answer: { comment, changes: {}, result } });

export function planSet(grains: Dict, request: Request & { force: boolean; destructive: boolean }): Plan {
  const { key, val, delimiter, force, destructive } = request;
  const old = traverse(grains, key, delimiter);
  if (old !== undefined && equals(old, val) && !(val === null && destructive))
    return unchanged('Grain is already set', true);
  if (!force && isCollection(old)) return unchanged(`The grain '${key}' holds a mapping or a list. ${FORCE}`, false);
  if (!force && isCollection(val) && old !== undefined && old !== null)
    return unchanged(`The grain '${key}' has a value, and the new one is a mapping or a list. ${FORCE}`, false);

  let value = val;
  for (const { path, step, parent } of ancestors(grains, request)) {
    if (isDict(parent) && value === null && destructive) parent.delete(step);
    else if (isDict(parent)) parent.set(step, value);
    else if (isList(parent)) setInList(parent, step, value);
    else if (parent !== step && !force)
      return unchanged(`The grain '${path}' holds '${str(parent)}', so '${step}' cannot go under it. ${FORCE}`, false);
    value = isCollection(parent) ? parent : new Map([[step, value]]);
  }
  const changes = topLevel(request, value);
  return { answer: { comment: '', changes, result: true }, changes, destructive };
}

export function planAppend(grains: Dict, request: Request & { convert: boolean }): Plan {
  const { key, val, delimiter, convert } = request;
  const old = traverse(grains, key, delimiter);
  if (old !== undefined && !isList(old) && !convert) return { answer: `The grain ${key} does not hold a list` };
  const isUnset = old === undefined || old === null;
  const converted = isUnset ? [] : [old];
  const list = isList(old) ? old : converted;
  if (list.some((item) => equals(item, val))) return { answer: `The val ${str(val)} was already in the list ${key}` };
  list.push(...(isList(val) ? val : [val]));
  return planList(grains, request, list);
}

export function planRemove(grains: Dict, request: Request): Plan {
  const { key, val, delimiter } = request;
  const list = traverse(grains, key, delimiter);
  if (list !== undefined && !isList(list)) return { answer: `The grain ${key} does not hold a list` };
  const index = list?.findIndex((item) => equals(item, val)) ?? -1;
  if (!list || index < 0) return { answer: `The val ${str(val)} was not in the list ${key}` };
  list.splice(index, 1);
  return planList(grains, request, list);
}

function planList(grains: Dict, request: Request, list: Value[]): Plan {
  let value: Value = list;
  for (const { step, parent } of ancestors(grains, request)) {
    if (isDict(parent)) parent.set(step, value);
    value = parent;
  }
  const changes = topLevel(request, value);
  return { answer: changes, changes };
}

/**
 * Lists the containers of a nested key, from the innermost up to the top-level grain. A missing one is a new mapping.
 */
function ancestors(grains: Dict, { key, delimiter }: Request): { path: string; step: string; parent: Value }[] {
  const [first = '', ...steps] = key.split(delimiter);
  return steps
    .map((step, depth) => {
      const path = [first, ...steps.slice(0, depth)].join(delimiter);
      const parent = traverse(grains, path, delimiter);
      return { path, step, parent: parent === undefined ? new Map<Value, Value>() : parent };
    })
    .reverse();
}

function topLevel({ key, delimiter }: Request, value: Value): Dict {
  return new Map([[key.split(delimiter)[0] ?? key, value]]);
}

/** Sets a key in a list, where a key is either a mapping that has it or an item equal to it. */
function setInList(list: Value[], key: string, value: Value): void {
  const holds = (item: Value): boolean => item === key || (isDict(item) && item.has(key));
  if (!list.some(holds)) list.push(key);
  for (const [index, item] of list.entries())
    if (holds(item)) list[index] = (isDict(item) ? item : new Map<Value, Value>()).set(key, value);
}
