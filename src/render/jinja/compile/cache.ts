// Parses and compiles templates, and keeps the most recently used programs in memory.
import { defineTask } from '../../../system/offload/task.ts';
import { type Budget, checkTextSize } from '../limits/budget.ts';
import type { MaybePromise } from '../maybe-promise.ts';
import type { Program } from '../scope.ts';
import { type Syntax, SyntaxFault } from '../syntax/lexer.ts';
import { parse } from '../syntax/parser.ts';
import type { Body } from '../syntax/tree.ts';
import { compile } from './compile.ts';

const MAX_PROGRAMS = 1000;
const MAX_CHARACTERS = 4 * 1024 * 1024;
/** A template of up to this length is parsed on the main thread. The densest takes some tens of milliseconds. */
const SMALL = 16 * 1024;

/**
 * Parses a large template in a helper process. The result is copied between processes, which loses classes. So a syntax
 * error travels as plain data, and each node gets its own copy of the `typename` that nunjucks keeps on the class.
 */
const parseTask = defineTask(
  'Parsing the template',
  (source: string, syntax: Syntax): Body | { reason: string; lineno: number } => {
    try {
      return withOwnTypenames(parse(source, syntax));
    } catch (error) {
      if (!(error instanceof SyntaxFault)) throw error;
      return { reason: error.reason, lineno: error.line - 1 };
    }
  },
);

function withOwnTypenames(root: Body): Body {
  const nodes: object[] = [root];
  for (const node of nodes) {
    if ('typename' in node && !Object.hasOwn(node, 'typename'))
      Object.defineProperty(node, 'typename', { value: node.typename, enumerable: true });
    for (const part of Object.values(node) as unknown[]) {
      if (typeof part === 'object' && part !== null) nodes.push(part);
    }
  }
  return root;
}

async function compileLarge(source: string, syntax: Syntax, budget: Budget): Promise<Program> {
  const parsed = await budget.offload((limits) => parseTask(limits, source, syntax));
  if ('reason' in parsed) throw new SyntaxFault(parsed.reason, parsed.lineno);
  return compile(parsed, { hasBlocks: source.includes('endblock') });
}

/** The compiled programs by their source, from the least recently used to the most. */
const programs = new Map<string, { settings: string; program: Program }>();
let characters = 0;

function forget(source: string): void {
  if (!programs.has(source)) return;
  programs.delete(source);
  characters -= source.length;
}

export function compileCached(source: string, budget: Budget, syntax: Syntax = {}): MaybePromise<Program> {
  checkTextSize(source.length);
  const settings = JSON.stringify(syntax);
  const known = programs.get(source);
  if (known?.settings === settings) return keep(source, known);
  if (source.length <= SMALL) return keep(source, { settings, program: compile(parse(source, syntax)) });
  return compileLarge(source, syntax, budget).then((program) => keep(source, { settings, program }));
}

function keep(source: string, entry: { settings: string; program: Program }): Program {
  forget(source);
  if (source.length > MAX_CHARACTERS) return entry.program;
  programs.set(source, entry);
  characters += source.length;
  for (const oldest of programs.keys()) {
    if (programs.size <= MAX_PROGRAMS && characters <= MAX_CHARACTERS) break;
    forget(oldest);
  }
  return entry.program;
}
