// nunjucks publishes no types for its lexer and parser. These cover what we call or override.

declare module 'nunjucks/src/lexer.js' {
  export interface Token {
    type: string;
    value: string;
    /** Counted from 0. */
    lineno: number;
  }

  export interface Tokenizer {
    readonly str: string;
    index: number;
    lineno: number;
    in_code: boolean;
    nextToken(): Token | null;
    current(): string;
    forwardN(count: number): void;
    isFinished(): boolean;
  }

  const lexer: { lex(source: string): { constructor: new (source: string) => Tokenizer } };
  export default lexer;
}

declare module 'nunjucks/src/parser.js' {
  import type { Token, Tokenizer } from 'nunjucks/src/lexer.js';

  export class Parser<Expression, Statement, Body> {
    constructor(tokens: Tokenizer);
    breakOnBlocks: string[] | null;
    nextToken(): Token | null;
    peekToken(): Token | null;
    skip(type: string): boolean;
    skipValue(type: string, value: string): boolean;
    skipSymbol(name: string): boolean;
    fail(message: string, lineno?: number): never;
    parseAsRoot(): Body;
    parseUntilBlocks(...names: string[]): Body;
    parseStatement(): Statement | null;
    parseIf(): Statement;
    parseExtends(): Statement;
    parseWithContext(): boolean | null;
    parseExpression(): Expression;
    parseOr(): Expression;
    parseIn(): Expression;
  }

  const parser: { Parser: typeof Parser };
  export default parser;
}
