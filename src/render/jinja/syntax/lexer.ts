// Splits a template into tokens.

// eslint-disable-next-line @typescript-eslint/triple-slash-reference -- an ambient declaration cannot be imported
/// <reference path="./nunjucks.d.ts" />
import nunjucks, { type Token } from 'nunjucks/src/lexer.js';
import { BrineError } from '../../../data/errors/errors.ts';

/** The settings of `jinja_env` that change how a template is read, under Salt's names. */
export interface Syntax {
  trim_blocks?: boolean;
  lstrip_blocks?: boolean;
  keep_trailing_newline?: boolean;
  newline_sequence?: string;
  block_start_string?: string;
  block_end_string?: string;
  variable_start_string?: string;
  variable_end_string?: string;
  comment_start_string?: string;
  comment_end_string?: string;
  line_statement_prefix?: string;
  line_comment_prefix?: string;
}

export class SyntaxFault extends BrineError {
  readonly reason: string;
  readonly line: number;

  constructor(reason: string, lineno: number) {
    super(`Jinja syntax error: ${reason}`);
    this.reason = reason;
    this.line = lineno + 1;
  }
}

const DEFAULTS: Required<Syntax> = {
  trim_blocks: false,
  lstrip_blocks: false,
  keep_trailing_newline: false,
  newline_sequence: '\n',
  block_start_string: '{%',
  block_end_string: '%}',
  variable_start_string: '{{',
  variable_end_string: '}}',
  comment_start_string: '{#',
  comment_end_string: '#}',
  line_statement_prefix: '',
  line_comment_prefix: '',
};

const WORDS: [type: string, pattern: RegExp][] = [
  ['whitespace', /\s+/y],
  ['symbol', /[\p{ID_Start}_]\p{ID_Continue}*/uy],
  ['float', /(?<!\.)\d+(?:_\d+)*(?:(?:\.\d+(?:_\d+)*)?e[+-]?\d+(?:_\d+)*|\.\d+(?:_\d+)*)/iy],
  ['int', /0b(?:_?[01])+|0o(?:_?[0-7])+|0x(?:_?[\da-f])+|[1-9](?:_?\d)*|0(?:_?0)*/iy],
  ['string', /'[^'\\]*(?:\\.[^'\\]*)*'|"[^"\\]*(?:\\.[^"\\]*)*"/sy],
];
const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}' };
const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\n': '' };
const ESCAPE = /\\([0-7]{1,3}|x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[abfnrtv\n\\'"])/g;

const literally = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Gives the patterns for the start of a line statement and for a whole line comment, with the longer prefix first. */
function lineForms({ line_statement_prefix: statement, line_comment_prefix: comment }: Required<Syntax>): string[] {
  const forms = [
    statement && `(?<statement>(?<![^\\n])[ \\t\\v]*${literally(statement)})`,
    comment && `(?<![^\\S\\n])[^\\S\\n]*${literally(comment)}[^\\n]*`,
  ].filter(Boolean);
  return statement && comment && comment.length > statement.length ? forms.reverse() : forms;
}

/**
 * nunjucks' tokenizer with Jinja's literals, `}}` inside brackets, and Jinja's rules for text. Comments, raw blocks and
 * whitespace control are settled here, so the parser never sees them.
 */
export class Lexer extends nunjucks.lex('').constructor {
  readonly #syntax: Required<Syntax>;
  readonly #opening: RegExp;
  readonly #raw: RegExp;
  readonly #endRaw: RegExp;
  readonly #queue: Token[] = [];
  readonly #brackets: string[] = [];
  #tag = { kind: 'block', end: '', lineno: 0 };

  constructor(source: string, given: Syntax) {
    const syntax = { ...DEFAULTS, ...given };
    const text = source.replace(/\r\n?/g, '\n');
    super(syntax.keep_trailing_newline || !text.endsWith('\n') ? text : text.slice(0, -1));
    this.#syntax = syntax;
    const starts = [syntax.block_start_string, syntax.variable_start_string, syntax.comment_start_string];
    const start = literally(syntax.block_start_string);
    const end = literally(syntax.block_end_string);
    starts.sort((a, b) => b.length - a.length);
    const forms = [`(${starts.map(literally).join('|')})([-+]?)`, ...lineForms(syntax)];
    this.#opening = new RegExp(forms.join('|'), 'g');
    this.#raw = new RegExp(`\\s*raw\\s*(?:-${end}\\s*|${end})`, 'y');
    this.#endRaw = new RegExp(`${start}([-+]?)\\s*endraw\\s*([-+]?)${end}`, 'g');
  }

  override nextToken(): Token | null {
    while (this.#queue.length === 0 && !this.in_code && !this.isFinished()) this.#readText();
    return this.#queue.shift() ?? (this.in_code ? this.#readCode() : null);
  }

  #match(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.index;
    return pattern.exec(this.str);
  }

  #readText(): void {
    const syntax = this.#syntax;
    const found = this.#match(this.#opening);
    if (!found) return this.#takeData(this.str.length, '+');
    const [whole, start, sign = ''] = found;
    if (start === undefined) return this.#readLineForm(found);
    const isVariable = start === syntax.variable_start_string;
    this.#takeData(found.index, sign || (isVariable ? '+' : ''));
    this.forwardN(whole.length);
    if (start === syntax.comment_start_string) return this.#skipComment();
    const raw = isVariable ? null : this.#match(this.#raw);
    if (raw) return this.#readRaw(raw[0]);
    const kind = isVariable ? 'variable' : 'block';
    this.#tag = { kind, end: syntax[`${kind}_end_string`], lineno: this.lineno };
    this.#queue.push({ type: `${kind}-start`, value: '', lineno: this.lineno });
    this.in_code = true;
  }

  #readLineForm(found: RegExpExecArray): void {
    this.#takeData(found.index, '+');
    this.forwardN(found[0].length);
    if (found.groups?.statement === undefined) return;
    this.#tag = { kind: 'line', end: '\n', lineno: this.lineno };
    this.#queue.push({ type: 'block-start', value: '', lineno: this.lineno });
    this.in_code = true;
  }

  /** Takes the text up to `end`, where a tag opens with the whitespace control `sign`. */
  #takeData(end: number, sign: string): void {
    let text = this.str.slice(this.index, end);
    if (sign === '-') text = text.trimEnd();
    else if (sign === '' && this.#syntax.lstrip_blocks) {
      const lineStart = text.lastIndexOf('\n') + 1;
      const startsLine = lineStart > 0 || this.index === 0 || this.str[this.index - 1] === '\n';
      if (startsLine && text.slice(lineStart).trim() === '') text = text.slice(0, lineStart);
    }
    const value = text.replaceAll('\n', this.#syntax.newline_sequence);
    if (value) this.#queue.push({ type: 'data', value, lineno: this.lineno });
    this.forwardN(end - this.index);
  }

  #skipAfterTag(sign: string | undefined): void {
    if (sign === '-') this.forwardN(this.#match(/\s*/y)?.[0].length ?? 0);
    else if (sign !== '+' && this.#syntax.trim_blocks && this.current() === '\n') this.forwardN(1);
  }

  #skipComment(): void {
    const closing = this.#syntax.comment_end_string;
    const end = this.str.indexOf(closing, this.index);
    if (end < 0) throw new SyntaxFault(`this comment is never closed with '${closing}'`, this.lineno);
    const sign = end > this.index ? this.str[end - 1] : '';
    this.forwardN(end + closing.length - this.index);
    this.#skipAfterTag(sign);
  }

  #readRaw(opening: string): void {
    const end = this.#match(this.#endRaw);
    if (!end) throw new SyntaxFault("this 'raw' is never closed with 'endraw'", this.lineno);
    this.forwardN(opening.length);
    this.#takeData(end.index, end[1] ?? '');
    this.forwardN(end[0].length);
    this.#skipAfterTag(end[2]);
  }

  #readCode(): Token | null {
    const { lineno } = this;
    const { kind, end } = this.#tag;
    const lineEnd = kind === 'line' && this.#brackets.length === 0 && this.#match(/\s*(?:\n|$)/y);
    if (lineEnd) {
      this.forwardN(lineEnd[0].length);
      this.in_code = false;
      return { type: 'block-end', value: end, lineno };
    }
    if (this.isFinished()) throw new SyntaxFault(`this tag is never closed with '${end}'`, this.#tag.lineno);
    const first = this.current();
    const sign = first === '-' || (first === '+' && kind === 'block') ? first : '';
    if (this.#brackets.length === 0 && this.str.startsWith(end, this.index + sign.length)) {
      this.forwardN(sign.length + end.length);
      this.#skipAfterTag(sign || (kind === 'block' ? '' : '+'));
      this.in_code = false;
      return { type: `${kind}-end`, value: end, lineno };
    }
    for (const [type, pattern] of WORDS) {
      const word = this.#match(pattern)?.[0];
      if (word === undefined) continue;
      this.forwardN(word.length);
      return { type, value: type === 'string' ? this.#unescape(word.slice(1, -1)) : word, lineno };
    }
    if ('"\''.includes(first)) throw new SyntaxFault('this string is never closed', lineno);
    if ('*/,:|.<>=!~+'.includes(first)) return { type: 'operator', value: super.nextToken()?.value ?? first, lineno };
    this.#balance(first);
    this.forwardN(1);
    return { type: 'operator', value: first, lineno };
  }

  #balance(character: string): void {
    const closer = CLOSERS[character];
    if (closer) this.#brackets.push(closer);
    else if (!'-%'.includes(character)) {
      const expected = this.#brackets.pop();
      if (expected === character) return;
      throw new SyntaxFault(`unexpected '${character}'${expected ? `, expected '${expected}'` : ''}`, this.lineno);
    }
  }

  /** As in Python, a backslash that starts no escape stays. */
  #unescape(body: string): string {
    return body.replace(ESCAPE, (whole, code: string) => {
      if (!/^[\dxuU]/.test(code)) return ESCAPES[code] ?? code;
      const point = /^\d/.test(code) ? parseInt(code, 8) : parseInt(code.slice(1), 16);
      if (point > 0x10ffff) throw new SyntaxFault(`${whole} is not a character`, this.lineno);
      return String.fromCodePoint(point);
    });
  }
}
