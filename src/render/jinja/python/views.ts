// The Python types that templates can treat as lists, but that print differently.
import { isList, Tuple, type Value } from '../../../data/values/value.ts';

/** A range, a set or a dict's view. It acts as a list, but is not one to `is list`, and prints as in Python. */
export class View extends Array<Value> {
  /** Gives the printed form from that of a list with the same members. */
  show: (list: string) => string = (list) => list;

  static override get [Symbol.species](): ArrayConstructor {
    return Array;
  }
}

export function view(items: Iterable<Value>, show: View['show']): View {
  const made = new View();
  for (const item of items) made.push(item);
  // The property is not enumerable, so that a view that leaves the template is like any list.
  return Object.defineProperty(made, 'show', { value: show, enumerable: false });
}

export function setOf(items: Value[]): View {
  return view(items, (list) => (list === '[]' ? 'set()' : `{${list.slice(1, -1)}}`));
}

export const isPlainList = (value: Value): value is Value[] =>
  isList(value) && !(value instanceof Tuple) && !(value instanceof View);
