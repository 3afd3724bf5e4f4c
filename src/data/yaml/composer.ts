// Builds Salt's values while js-yaml parses. js-yaml tells a listener when it opens and closes each node, and the
// composer then replaces the parser's result with a `Node` that holds the value and its line.
import { BrineError } from '../errors/errors.ts';
import { isDict, isList, type Value } from '../values/value.ts';
import { buildMapping, KeyNames, Node, NodeError } from './nodes.ts';
import { resolvePlain, resolveTagged } from './scalars.ts';

export const MAX_DEPTH = 100;
const MAX_ALIASED_SIZE = 16_000_000;

type Pairs = Record<string, Node | null>;

/** The part of the parser's state that is used here. */
export interface ParserState {
  readonly input: string;
  position: number;
  line: number;
  lineStart: number;
  readonly kind: 'scalar' | 'sequence' | 'mapping' | null;
  /** `?` for a scalar with neither quotes nor a tag. */
  readonly tag: string | null;
  readonly anchor: string | null;
  readonly anchorMap: Record<string, Node>;
  /** A `[key: value]` item is the only result for which the listener is not called, so it arrives as `Pairs`. */
  result: Node | string | (Node | Pairs | null)[] | Pairs | null;
}

interface Opened {
  readonly position: number;
  readonly line: number;
  isFlow?: boolean;
}

const FLOW_START = /(?:\s|#[^\n]*\n|[&!]\S*\s)*[[{]/y;
const MORE_FLOW_WORDS = /(?:[ \t\n]+(?!#)(?:[^ \t\n\0,[\]{}:]|:(?![ \t\n,[\]{}]))+)+/y;

export class Composer {
  readonly #text: string;
  readonly #keyNames = new KeyNames();
  readonly #opened: Opened[] = [];
  #aliasedSize = 0;

  constructor(text: string) {
    this.#text = text;
  }

  open({ position, line }: ParserState): void {
    this.#opened.push({ position, line });
  }

  close(state: ParserState): void {
    const line = this.#opened.pop()?.line ?? state.line;
    if (state.result === null && state.tag === null && state.anchor === null) return;
    try {
      const node = this.#compose(state, line);
      if (state.tag !== null && state.tag !== '?') applyTag(node, state.tag.replace('tag:yaml.org,2002:', '!!'));
      if (node.height > MAX_DEPTH) throw new BrineError(`the data is nested more than ${MAX_DEPTH} levels deep`);
      if (state.anchor !== null) {
        if (!/^[\w-]+$/.test(state.anchor)) throw new BrineError("text that starts with '&' must be quoted");
        state.anchorMap[state.anchor] = node;
      }
      state.result = node;
    } catch (error) {
      if (error instanceof BrineError && !(error instanceof NodeError)) throw new NodeError(error.message, line);
      throw error;
    }
  }

  #compose(state: ParserState, line: number): Node {
    const { result, kind } = state;
    if (result === null || typeof result === 'string') return this.#scalar(result ?? '', state, line);
    if (kind === null) return this.#alias(result, line);
    // The parser first reads a value on a line of its own as a possible key, and then hands on that result.
    if (result instanceof Node) return result;
    if (!Array.isArray(result)) return this.#mapping(result, line);
    const node = this.#create(line);
    node.value = result.map((item) => {
      const child = item === null || item instanceof Node ? item : this.#mapping(item, line);
      return node.adopt(child);
    });
    return node;
  }

  #create(line: number): Node {
    return new Node(this.#keyNames, line);
  }

  #scalar(parsed: string, state: ParserState, line: number): Node {
    const node = this.#create(line);
    const isPlain = state.tag === '?';
    const text = isPlain ? parsed + this.#restOfFlowScalar(state) : this.#withoutAddedBreak(parsed, state);
    node.text = text;
    node.value = isPlain || state.result === null ? resolvePlain(text) : text;
    node.isMergeKey = isPlain && text === '<<';
    node.size += text.length;
    return node;
  }

  /**
   * Inside brackets Salt lets a plain scalar go on at any indentation, where js-yaml stops.
   * The `yaml` filter writes such lines whenever it wraps a long value.
   */
  #restOfFlowScalar(state: ParserState): string {
    const parent = this.#opened.at(-1);
    if (!parent) return '';
    parent.isFlow ??= matchAt(FLOW_START, state.input, parent.position) !== '';
    const rest = parent.isFlow ? matchAt(MORE_FLOW_WORDS, state.input, state.position) : '';
    if (!rest.includes('\n')) return '';
    state.lineStart = state.position + rest.lastIndexOf('\n') + 1;
    state.line += rest.split('\n').length - 1;
    state.position += rest.length;
    // YAML folds one line break into a space, and drops the first of several.
    return rest.replace(/[ \t\n]+/g, (gap) => {
      if (!gap.includes('\n')) return gap;
      return gap.replace(/[ \t]/g, '').slice(1) || ' ';
    });
  }

  /** js-yaml adds a line break to a text that ends without one. In Salt, a block scalar at that end does not get it. */
  #withoutAddedBreak(text: string, state: ParserState): string {
    if (state.position <= this.#text.length || !text.endsWith('\n')) return text;
    const lastLine = this.#text.slice(this.#text.lastIndexOf('\n') + 1);
    const isInScalar = /[^ ]/.test(lastLine) || /(^|\n) *\n$/.test(text.slice(-lastLine.length - 2));
    return isInScalar ? text.slice(0, -1) : text;
  }

  #alias(target: object, line: number): Node {
    if (!(target instanceof Node)) throw new BrineError('an alias refers to the value that holds it');
    this.#aliasedSize += target.size;
    if (this.#aliasedSize > MAX_ALIASED_SIZE)
      throw new BrineError(`aliases repeat more than ${MAX_ALIASED_SIZE / 1e6} MB of data`);
    const { value, size, height } = target;
    return Object.assign(this.#create(line), { value, size, height });
  }

  #mapping(pairs: Pairs, line: number): Node {
    const node = this.#create(line);
    node.value = buildMapping(
      Object.entries(pairs).map(([name, child]): [Node, Value] => {
        const key = this.#keyNames.takeBack(name) ?? this.#create(line);
        node.adopt(key);
        return [key, node.adopt(child)];
      }),
    );
    return node;
  }
}

function matchAt(pattern: RegExp, text: string, position: number): string {
  pattern.lastIndex = position;
  return pattern.exec(text)?.[0] ?? '';
}

function applyTag(node: Node, tag: string): void {
  if (isDict(node.value) && ['!', '!!map', '!!omap'].includes(tag)) return;
  if (isList(node.value) && ['!', '!!seq'].includes(tag)) return;
  const value = node.text === undefined ? undefined : resolveTagged(tag, node.text);
  if (value === undefined)
    throw new BrineError(`the tag '${tag}' is not supported for this value. Quote text that starts with '!'.`);
  node.value = value;
}
