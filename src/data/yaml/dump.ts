// Writes YAML byte for byte as Salt does. js-yaml's writer quotes and wraps by other rules, and a managed file that
// differs by one byte would count as changed.
import { BrineError } from '../errors/errors.ts';
import { MAX_JSON_DEPTH } from '../json/reader.ts';
import { compare } from '../values/compare.ts';
import { floatRepr } from '../values/repr.ts';
import { type Dict, isDict, isFloat, isList, type Numeric, toNumber, type Value } from '../values/value.ts';
import { chooseStyle, escapeText, LINE_BREAK } from './quoting.ts';

export interface YamlOptions {
  /**
   * Whether collections are written in brackets. With `null`, the default, only those that hold nothing but scalars
   * are.
   */
  readonly flow?: boolean | null;
  /**
   * Whether keys are sorted, which is the default. Salt keeps the order of a dict that came from an SLS file or pillar.
   */
  readonly sortKeys?: boolean;
  /** A line is wrapped at the first chance after this column: 80 by default, never if negative. */
  readonly width?: number;
  /** The spaces for each level, from 2, the default, to 9. */
  readonly indent?: number;
  /** Whether characters beyond ASCII are written without escapes, which is the default. */
  readonly allowUnicode?: boolean;
}

const MAX_SIMPLE_KEY_BYTES = 128;

/** Gives the text of Salt's `safe_dump`, with its final line break. A value that occurs twice is written out twice. */
export function dumpYaml(value: Value, options: YamlOptions = {}): string {
  return new Writer(options).document(value);
}

/** Where a node stands. `margin` is the column of its parent's entries, and is absent for the root. */
interface NodePosition {
  readonly margin?: number;
  readonly depth: number;
  readonly inFlow: boolean;
  /** Whether the node is a key that its colon follows directly, so that it must stay on one line. */
  readonly isKey?: boolean;
}

class Writer {
  readonly #options: Required<YamlOptions>;
  #text = '';
  #column = 0;
  /** The line holds only indentation and the marks `-`, `?` and `:`, so a block may start on it. */
  #lineIsOpen = true;
  #needsSpace = false;

  constructor({ flow = null, sortKeys = true, width = 80, indent = 2, allowUnicode = true }: YamlOptions) {
    const step = indent >= 2 && indent <= 9 ? indent : 2;
    const usableWidth = width > 2 * step ? width : 80;
    const limit = width < 0 ? Infinity : usableWidth;
    this.#options = { flow, sortKeys, allowUnicode, indent: step, width: limit };
  }

  document(value: Value): string {
    this.#node(value, { depth: 0, inFlow: false });
    this.#startLine(0);
    return this.#text;
  }

  #put(text: string): void {
    this.#text += text;
    this.#column += text.length;
    this.#lineIsOpen = false;
    this.#needsSpace = true;
  }

  #word(text: string): void {
    this.#put(this.#needsSpace ? ` ${text}` : text);
  }

  #break(text = '\n'): void {
    this.#text += text;
    this.#column = 0;
    this.#lineIsOpen = true;
    this.#needsSpace = false;
  }

  #startLine(margin: number): void {
    if (!this.#lineIsOpen || this.#column > margin) this.#break();
    this.#text += ' '.repeat(margin - this.#column);
    this.#column = margin;
    this.#needsSpace = false;
  }

  #blockMark(mark: string, margin: number): void {
    this.#startLine(margin);
    this.#put(mark);
    this.#lineIsOpen = true;
  }

  #wrapIfFull(margin: number): void {
    if (this.#column > this.#options.width) this.#startLine(margin);
  }

  #node(value: Value, position: NodePosition): void {
    const margin = (position.margin ?? 0) + this.#options.indent;
    if (typeof value === 'string') return this.#string(value, position, margin);
    if (value instanceof Uint8Array) return this.#bytes(value, position, margin);
    if (!isList(value) && !isDict(value)) return this.#word(literal(value));
    if (position.depth >= MAX_JSON_DEPTH)
      throw new BrineError(`Data nested more than ${MAX_JSON_DEPTH} levels deep cannot be written as YAML`);
    const depth = position.depth + 1;
    const children = isList(value) ? value : [...value].flat();
    if (position.inFlow || children.length === 0 || (this.#options.flow ?? children.every(isInlineScalar)))
      return this.#flowCollection(value, margin, depth);
    if (isDict(value)) return this.#blockMapping(value, position.margin === undefined ? 0 : margin, depth);
    // A list under a key is not indented, but one that starts on the line of a `-`, `?` or `:` mark is.
    let dashes = 0;
    if (position.margin !== undefined) dashes = this.#lineIsOpen ? margin : position.margin;
    for (const item of value) {
      this.#blockMark('-', dashes);
      this.#node(item, { margin: dashes, depth, inFlow: false });
    }
  }

  #blockMapping(mapping: Dict, margin: number, depth: number): void {
    const position = { margin, depth, inFlow: false };
    for (const [key, item] of this.#entries(mapping)) {
      if (isSimpleKey(key)) {
        this.#startLine(margin);
        this.#simpleKey(key, position);
      } else {
        this.#blockMark('?', margin);
        this.#node(key, position);
        this.#blockMark(':', margin);
      }
      this.#node(item, position);
    }
  }

  #flowCollection(collection: Value[] | Dict, margin: number, depth: number): void {
    const position = { margin, depth, inFlow: true };
    const entries = isList(collection)
      ? collection.map((item) => [undefined, item] as const)
      : this.#entries(collection);
    this.#word(isList(collection) ? '[' : '{');
    this.#needsSpace = false;
    entries.forEach(([key, item], index) => {
      if (index > 0) this.#put(',');
      this.#wrapIfFull(margin);
      if (key !== undefined) this.#flowKey(key, position, margin);
      this.#node(item, position);
    });
    this.#put(isList(collection) ? ']' : '}');
  }

  #flowKey(key: Value, position: NodePosition, margin: number): void {
    if (isSimpleKey(key)) return this.#simpleKey(key, position);
    this.#word('?');
    this.#node(key, position);
    this.#wrapIfFull(margin);
    this.#word(':');
  }

  #simpleKey(key: Value, position: NodePosition): void {
    this.#node(key, { ...position, isKey: true });
    this.#put(':');
  }

  #entries(mapping: Dict): [Value, Value][] {
    try {
      return this.#options.sortKeys ? [...mapping].sort(([a], [b]) => compare(a, b)) : [...mapping];
    } catch (error) {
      // Keys of mixed types keep their order.
      if (error instanceof BrineError) return [...mapping];
      throw error;
    }
  }

  #string(text: string, { inFlow, isKey }: NodePosition, margin: number): void {
    const { allowUnicode } = this.#options;
    const style = chooseStyle(text, { inFlow, allowUnicode });
    const quote = { plain: '', single: "'", double: '"' }[style];
    let body = text;
    if (style === 'double') body = escapeText(text, allowUnicode);
    if (style === 'single') body = text.replaceAll("'", "''");
    if (isKey) return this.#word(quote + body + quote);
    this.#word(quote);
    // The odd pieces are the gaps between words.
    const pieces = body.split(/( +|[\n\u2028\u2029]+)/);
    pieces.forEach((piece, index) => {
      if (index % 2 === 0) return this.#put(piece);
      if (!piece.startsWith(' ')) {
        // A lone line break would be read back as a space.
        this.#break(piece.startsWith('\n') ? `\n${piece}` : piece);
        return this.#startLine(margin);
      }
      const atEdge = pieces[index - 1] === '' || (pieces[index + 1] === '' && piece.length === 1);
      const canWrap = !atEdge && (piece.length === 1 || style === 'double');
      if (!canWrap || this.#column <= this.#options.width) return this.#put(piece);
      this.#startLine(margin);
      if (piece.length > 1) this.#put(`\\${piece.slice(1)}`);
    });
    this.#put(quote);
  }

  #bytes(bytes: Uint8Array, { inFlow }: NodePosition, margin: number): void {
    const lines =
      Buffer.from(bytes)
        .toString('base64')
        .match(/.{1,76}/g) ?? [];
    if (inFlow || lines.length === 0) return this.#word(`!!binary "${lines.map((line) => `${line}\\n`).join('')}"`);
    this.#word('!!binary |');
    for (const line of lines) {
      this.#startLine(margin);
      this.#put(line);
    }
  }
}

function isInlineScalar(value: Value): boolean {
  return !isList(value) && !isDict(value) && !(value instanceof Uint8Array);
}

function isSimpleKey(key: Value): boolean {
  if (typeof key !== 'string') return isInlineScalar(key);
  return Buffer.byteLength(key) <= MAX_SIMPLE_KEY_BYTES && !LINE_BREAK.test(key) && !key.includes('\r');
}

function literal(value: null | boolean | Numeric): string {
  if (!isFloat(value)) return String(value);
  // YAML 1.1 reads an exponent only after a decimal point.
  return floatRepr(toNumber(value))
    .replace(/inf|nan/, '.$&')
    .replace(/^(-?\d+)e/, '$1.0e');
}
