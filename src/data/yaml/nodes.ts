// Turns what js-yaml has parsed into values, by Salt's rules.
import { ownKey } from '../compare.ts';
import { BrineError } from '../errors.ts';
import { str } from '../repr.ts';
import { type Dict, isDict, isList, type Value } from '../value.ts';

/** A fault on a line of the text, counted from 0. */
export class NodeError extends BrineError {
  readonly line: number;

  constructor(reason: string, line: number) {
    super(reason);
    this.line = line;
  }
}

/**
 * Stands for a value inside js-yaml. That keeps a mapping in a plain object under `String(key)`, which would lose the
 * order and the types of keys; a node's text is a name of its own, by which the key is found again.
 */
export class Node {
  readonly name: string;
  readonly line: number;
  value: Value = null;
  /** A scalar's text, before it was given a type. */
  text: string | undefined;
  isMergeKey = false;
  /** About how many characters it would take with every alias written out. */
  size = 8;
  height = 0;

  constructor(name: string, line: number) {
    this.name = name;
    this.line = line;
  }

  /** js-yaml does not call `toString` on what passes for a plain object. */
  get [Symbol.toStringTag](): string {
    return 'Node';
  }

  toString(): string {
    return this.name;
  }

  /** Counts a child in, and gives its value. An empty child is `null`. */
  adopt(child: Node | null): Value {
    if (child === null) return null;
    this.size += child.size;
    this.height = Math.max(this.height, child.height + 1);
    return child.value;
  }
}

/** Keys merged in with `<<` come first, and give way to the mapping's own. Any other repeated key is an error. */
export function buildMapping(pairs: readonly (readonly [Node, Value])[]): Dict {
  const own: Dict = new Map();
  const merges: (readonly [Node, Value])[] = [];
  for (const pair of pairs) {
    const [key, value] = pair;
    if (key.isMergeKey) merges.push(pair);
    else addOnce(own, key.value, value, key.line);
  }
  if (merges.length === 0) return own;
  const merged: Dict = new Map();
  for (const [{ line }, sources] of merges) {
    for (const source of isList(sources) ? sources.toReversed() : [sources]) {
      if (!isDict(source)) throw new NodeError("'<<' takes a mapping, or a list of mappings", line);
      for (const [key, value] of source) if (!own.has(ownKey(own, key))) addOnce(merged, key, value, line);
    }
  }
  return new Map([...merged, ...own]);
}

function addOnce(mapping: Dict, key: Value, value: Value, line: number): void {
  if (isDict(key) || isList(key))
    throw new NodeError("a mapping or list is used as a key. Is there a '{{ }}' that was not rendered?", line);
  if (mapping.has(ownKey(mapping, key)))
    throw new NodeError(`found conflicting ID '${str(key)}': a key may appear only once in a mapping`, line);
  mapping.set(key, value);
}
