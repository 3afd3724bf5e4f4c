// Parses Jinja's expressions.
import type { Token } from 'nunjucks/src/lexer.js';
import nunjucks from 'nunjucks/src/parser.js';
import { float, int, type Value } from '../../../data/values/value.ts';
import { LIMITS } from '../limits/budget.ts';
import { SyntaxFault } from './lexer.ts';
import type { Application, Argument, Body, Comparison, Expression, Operator, Statement } from './tree.ts';

const CONSTANTS = new Map<string, Value>(
  Object.entries({ true: true, True: true, false: false, False: false, none: null, None: null }),
);
/** The binary operators, from the loosest to the tightest. All group to the left in Jinja, even `**`. */
const PRECEDENCE: Operator[][] = [['+', '-'], ['~'], ['*', '/', '//', '%'], ['**']];
const COMPARISONS: Comparison[] = ['==', '!=', '<', '<=', '>', '>='];
/** The attributes of `loop` that do not depend on the items still to come. */
const LOOP_SO_FAR = ['index', 'index0', 'first', 'previtem', 'cycle', 'changed', 'depth', 'depth0'];
const NONE: Expression = { typename: 'Literal', value: null };

/** nunjucks' parser, with Jinja's grammar for everything that binds tighter than `not`. */
export class ExpressionParser extends nunjucks.Parser<Expression, Statement, Body> {
  /** Every variable read so far, in order. A use of `loop` is left out if it reads an attribute in `LOOP_SO_FAR`. */
  protected readonly mentions: string[] = [];
  #depth = 0;
  #lineno = 0;

  override fail(reason: string, lineno?: number): never {
    throw new SyntaxFault(reason, lineno ?? this.peek().lineno);
  }

  protected peek(): Token {
    const token = this.peekToken() ?? { type: 'end', value: 'end of file', lineno: this.#lineno };
    this.#lineno = token.lineno;
    return token;
  }

  protected at(value: string, type = 'operator'): boolean {
    const token = this.peek();
    return token.type === type && token.value === value;
  }

  protected take(operator: string): boolean {
    return this.skipValue('operator', operator);
  }

  protected unexpected(wanted: string): never {
    return this.fail(`expected ${wanted}, but found '${this.peek().value}'`);
  }

  protected need(value: string, type = 'operator'): void {
    if (!this.skipValue(type, value)) this.unexpected(`'${value}'`);
  }

  protected name(): string {
    const { value } = this.peek();
    return this.skip('symbol') ? value : this.unexpected('a name');
  }

  protected variableName(): string {
    const name = this.name();
    return CONSTANTS.has(name) ? this.fail(`cannot assign to '${name}'`) : name;
  }

  protected nested<T>(parse: () => T): T {
    this.#depth++;
    if (this.#depth > LIMITS.nesting) this.fail(`tags and brackets nest more than ${LIMITS.nesting} deep`);
    const parsed = parse();
    this.#depth--;
    return parsed;
  }

  /** Parses items up to and including `closer`, with commas between them and perhaps one after the last. */
  protected separated<T>(closer: string, parse: () => T): T[] {
    const items: T[] = [];
    while (!this.take(closer)) {
      items.push(parse());
      if (!this.at(closer) && !this.take(',')) this.unexpected(`',' or '${closer}'`);
    }
    return items;
  }

  /** Parses an expression, or several with commas, which make a tuple. */
  override parseExpression(parseItem = (): Expression => this.parseSingle()): Expression {
    const first = parseItem();
    if (!this.at(',')) return first;
    const children = [first];
    while (this.take(',') && !this.at(')') && !this.peek().type.endsWith('-end')) children.push(parseItem());
    return { typename: 'Tuple', children };
  }

  protected parseSingle(): Expression {
    return this.nested(() => {
      let body = this.parseOr();
      while (this.skipSymbol('if')) {
        const cond = this.parseOr();
        body = { typename: 'InlineIf', body, cond, else_: this.skipSymbol('else') ? this.parseSingle() : null };
      }
      return body;
    });
  }

  override parseIn(): Expression {
    const expr = this.#parseBinary(0);
    const ops = [];
    let type = this.#comparison();
    while (type) {
      ops.push({ type, expr: this.#parseBinary(0) });
      type = this.#comparison();
    }
    return ops.length > 0 ? { typename: 'Compare', expr, ops } : expr;
  }

  #comparison(): Comparison | undefined {
    if (this.skipSymbol('in')) return 'in';
    if (!this.skipSymbol('not')) return COMPARISONS.find((operator) => this.take(operator));
    this.need('in', 'symbol');
    return 'not in';
  }

  #parseBinary(level: number): Expression {
    const operators = PRECEDENCE[level];
    if (!operators) return this.#parseFiltersAndTests(this.#parseSigned());
    let left = this.#parseBinary(level + 1);
    for (;;) {
      const operator = operators.find((candidate) => this.take(candidate));
      if (!operator) return left;
      left = { typename: 'BinOp', operator, left, right: this.#parseBinary(level + 1) };
    }
  }

  #parseSigned(): Expression {
    if (this.take('-')) return { typename: 'Neg', target: this.nested(() => this.#parseSigned()) };
    if (this.take('+')) return { typename: 'Pos', target: this.nested(() => this.#parseSigned()) };
    return this.#parseAccess(this.#parseAtom());
  }

  #parseAtom(): Expression {
    const { value } = this.peek();
    if (this.skip('symbol')) {
      const constant = CONSTANTS.get(value);
      if (constant !== undefined) return { typename: 'Literal', value: constant };
      this.mentions.push(value);
      return { typename: 'Symbol', value };
    }
    if (this.skip('string')) {
      let joined = value;
      while (this.peek().type === 'string') {
        joined += this.peek().value;
        this.nextToken();
      }
      return { typename: 'Literal', value: joined };
    }
    if (this.skip('int')) return { typename: 'Literal', value: int(BigInt(value.replaceAll('_', ''))) };
    if (this.skip('float')) return { typename: 'Literal', value: float(Number(value.replaceAll('_', ''))) };
    if (this.take('[')) return { typename: 'Array', children: this.separated(']', () => this.parseSingle()) };
    if (this.take('{')) return { typename: 'Dict', pairs: this.separated('}', () => this.#parsePair()) };
    if (!this.take('(')) this.unexpected('an expression');
    const inner: Expression = this.at(')') ? { typename: 'Tuple', children: [] } : this.parseExpression();
    this.need(')');
    return inner;
  }

  #parsePair(): [Expression, Expression] {
    const key = this.parseSingle();
    this.need(':');
    return [key, this.parseSingle()];
  }

  #parseAccess(start: Expression): Expression {
    let target = start;
    for (;;) {
      if (this.at('(')) target = { typename: 'FunCall', target, args: this.#parseArguments() };
      else if (this.take('[')) target = this.#parseSubscript(target);
      else if (!this.take('.')) return target;
      else if (this.peek().type === 'int') target = { typename: 'LookupVal', target, val: this.#parseAtom() };
      else target = this.#parseAttribute(target);
    }
  }

  #parseAttribute(target: Expression): Expression {
    const name = this.name();
    if (target.typename === 'Symbol' && target.value === 'loop' && LOOP_SO_FAR.includes(name)) this.mentions.pop();
    return { typename: 'Attribute', target, name };
  }

  #parseSubscript(target: Expression): Expression {
    const first = this.at(':') ? NONE : this.parseExpression();
    const bounds = [first];
    while (bounds.length < 3 && this.take(':')) bounds.push(this.at(':') || this.at(']') ? NONE : this.parseSingle());
    this.need(']');
    return bounds.length > 1 ? { typename: 'Slice', target, bounds } : { typename: 'LookupVal', target, val: first };
  }

  #parseArguments(): Argument[] {
    if (!this.take('(')) return [];
    let afterKeyword = false;
    return this.separated(')', (): Argument => {
      const stars = ['**', '*'].find((operator) => this.take(operator));
      const value = this.parseSingle();
      if (stars) return { name: stars, value };
      if (value.typename !== 'Symbol' || !this.take('='))
        return afterKeyword ? this.fail('a positional argument follows a keyword argument') : { value };
      afterKeyword = true;
      // The name was a keyword, and not a variable that is read.
      this.mentions.pop();
      return { name: value.value, value: this.parseSingle() };
    });
  }

  protected parseApplication(): Application {
    return { name: this.#dottedName(), args: this.#parseArguments() };
  }

  #dottedName(): string {
    let name = this.name();
    while (this.take('.')) name += `.${this.name()}`;
    return name;
  }

  #parseFiltersAndTests(start: Expression): Expression {
    let target = start;
    for (;;) {
      if (this.take('|')) target = { typename: 'Filter', target, ...this.parseApplication() };
      else if (this.skipSymbol('is')) target = this.#parseTest(target);
      else if (this.at('(')) target = { typename: 'FunCall', target, args: this.#parseArguments() };
      else return target;
    }
  }

  #parseTest(target: Expression): Expression {
    const negated = this.skipSymbol('not');
    const name = this.#dottedName();
    const { type, value } = this.peek();
    const hasBareArgument =
      type === 'symbol'
        ? !['else', 'or', 'and'].includes(value)
        : ['string', 'int', 'float'].includes(type) || this.at('[') || this.at('{');
    const args = hasBareArgument ? [{ value: this.#parseAccess(this.#parseAtom()) }] : this.#parseArguments();
    const test: Expression = { typename: 'Is', target, name, args };
    return negated ? { typename: 'Not', target: test } : test;
  }
}
