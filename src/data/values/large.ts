// Recognises and copies values that are too large to handle in one step on a daemon's main thread.
import { TimeSlicer } from '../time/slices.ts';
import { deepCopy, type Dict, isDict, isList, Tuple, tuple, type Value } from './value.ts';

/** Copying or writing this many members takes some milliseconds. */
const MANY_MEMBERS = 20_000;
const MEMBERS_BETWEEN_CLOCK_READS = 1024;

/** Tells whether a value has many members, at any depth. It stops counting at the limit, so it is always quick. */
export function isLarge(root: Value): boolean {
  let room = MANY_MEMBERS;
  const pending = [root];
  for (const value of pending) {
    if (!isList(value) && !isDict(value)) continue;
    room -= isDict(value) ? value.size : value.length;
    if (room < 0) return true;
    for (const member of value.values()) {
      if (typeof member === 'object') pending.push(member);
    }
  }
  return false;
}

/** Copies as `deepCopy` does, but lets other work run while it copies a large mapping. */
export async function copyInSlices(original: Dict): Promise<Dict> {
  if (!isLarge(original)) return deepCopy(original);
  const slicer = new TimeSlicer();
  const root = new Map(original);
  // Each of these is a copy whose members are still the originals.
  const shallow: (Dict | Value[])[] = [root];
  let seen = 0;
  for (const container of shallow) {
    for (const [key, member] of container.entries()) {
      seen++;
      if (seen % MEMBERS_BETWEEN_CLOCK_READS === 0 && slicer.isDue) await slicer.next();
      if (!isList(member) && !isDict(member)) continue;
      const copy = shallowCopy(member);
      shallow.push(copy);
      if (isDict(container)) container.set(key, copy);
      else container[key as number] = copy;
    }
  }
  return root;
}

function shallowCopy(container: Dict | Value[]): Dict | Value[] {
  if (isDict(container)) return new Map(container);
  return container instanceof Tuple ? tuple(container) : [...container];
}
