// Turns what js-yaml has parsed into values, by Salt's rules.
import { BrineError } from '../errors/errors.ts';
import { repr, str } from '../values/repr.ts';
import { type Dict, isDict, isList, type Value, WholeFloat } from '../values/value.ts';

/** A fault on a line of the text, counted from 0. */
export class NodeError extends BrineError {
  readonly line: number;

  constructor(reason: string, line: number) {
    super(reason);
    this.line = line;
  }
}

/**
 * Gives a temporary name to each node that is a key of an open mapping. Names are used again, because V8 is slow to
 * make objects whose keys it has never seen.
 */
export class KeyNames {
  readonly #nodes = new Map<string, Node>();
  readonly #free: string[] = [];

  lend(node: Node): string {
    const name = this.#free.pop() ?? `n${this.#nodes.size}`;
    this.#nodes.set(name, node);
    return name;
  }

  /** Gives the node that had the name, which is then free again. An empty key has no node. */
  takeBack(name: string): Node | undefined {
    const node = this.#nodes.get(name);
    if (node) this.#free.push(name);
    return node;
  }
}

/**
 * Stands for a value inside js-yaml. js-yaml keeps a mapping in a plain object under `String(key)`, which would lose
 * the order and the types of keys. A node therefore converts to a unique name, by which the key is found again.
 */
export class Node {
  readonly #names: KeyNames;
  readonly line: number;
  value: Value = null;
  /** A scalar's text, before it was given a type. */
  text: string | undefined;
  isMergeKey = false;
  /** About how many characters the node would take with every alias written out. */
  size = 8;
  height = 0;

  constructor(names: KeyNames, line: number) {
    this.#names = names;
    this.line = line;
  }

  /** js-yaml does not call `toString` on a key that looks like a plain object, so a node has a tag of its own. */
  get [Symbol.toStringTag](): string {
    return 'Node';
  }

  toString(): string {
    return this.#names.lend(this);
  }

  /** Adds a child's size and height to this node's, and gives the child's value. An empty child is `null`. */
  adopt(child: Node | null): Value {
    if (child === null) return null;
    this.size += child.size;
    this.height = Math.max(this.height, child.height + 1);
    return child.value;
  }
}

type Pair = readonly [key: Node, value: Value];

/**
 * Builds a dict. Keys merged in with `<<` come first, and the mapping's own override them. Any other repeated key is an
 * error.
 */
export function buildMapping(pairs: readonly Pair[]): Dict {
  const mapping: Dict = new Map();
  const seen = new Set<Value>();

  function add(key: Value, value: Value, line: number): void {
    if (isDict(key) || isList(key))
      throw new NodeError("a mapping or list is used as a key. Is there a '{{ }}' that was not rendered?", line);
    const identity = identityOf(key);
    if (seen.has(identity))
      throw new NodeError(`found conflicting ID '${str(key)}': a key may appear only once in a mapping`, line);
    seen.add(identity);
    mapping.set(key, value);
  }

  const own = pairs.filter(([key]) => !key.isMergeKey);
  if (own.length < pairs.length) {
    const overridden = new Set(own.map(([key]) => identityOf(key.value)));
    for (const [{ line }, sources] of pairs.filter(([key]) => key.isMergeKey)) {
      for (const source of isList(sources) ? sources.toReversed() : [sources]) {
        if (!isDict(source)) throw new NodeError("'<<' takes a mapping, or a list of mappings", line);
        for (const [key, value] of source) {
          if (!overridden.has(identityOf(key))) add(key, value, line);
        }
      }
    }
  }
  for (const [key, value] of own) add(key.value, value, key.line);
  return mapping;
}

/** Gives the same value for keys that Python takes for one, such as 1, 1.0 and True. */
function identityOf(key: Value): Value {
  if (typeof key === 'string') return `:${key}`;
  if (key instanceof WholeFloat) return key.value;
  if (key instanceof Uint8Array) return repr(key);
  return typeof key === 'boolean' ? Number(key) : key;
}
