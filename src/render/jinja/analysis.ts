// Analyses a template without rendering it, so that files can be checked before there is any data to render them with.
import { SourceError } from '../../data/errors/errors.ts';
import { FILTERS } from './filters/index.ts';
import { type Syntax, SyntaxFault } from './syntax/lexer.ts';
import { parse } from './syntax/parser.ts';
import type { AssignTarget, Body, Expression, Statement } from './syntax/tree.ts';

/** The template's text along one path through its conditions, with a mark in place of each `{{ }}`. */
export interface Outline {
  readonly text: string;
  /** For each line of that text, its line in the template. */
  readonly lines: number[];
}

export interface TemplateAnalysis {
  readonly outlines: Outline[];
  /** Each `{{ }}`, by the number in its mark. `isRaw` says that it prints an untrusted variable without `| quote`. */
  readonly marks: { line: number; isRaw: boolean }[];
  /** The functions that the template calls through `salt`. */
  readonly calls: { line: number; name: string; isRaw: boolean }[];
  readonly filters: { line: number; name: string; isKnown: boolean }[];
}

export const MARK = /jinjamark(\d+)x/g;
const SHELL_SAFE = ['quote', 'int', 'float', 'length', 'count', 'md5', 'sha256', 'sha512', 'base64_encode', 'to_bool'];

const isNode = (part: unknown): part is Expression | Statement =>
  typeof part === 'object' && part !== null && 'typename' in part;

/** Gives the nodes directly below a node, however deep in lists and plain objects they lie. */
function childrenOf(part: object): (Expression | Statement)[] {
  return Object.values(part).flatMap((child: unknown) => {
    if (isNode(child)) return [child];
    return typeof child === 'object' && child ? childrenOf(child) : [];
  });
}

function namesOf(target: AssignTarget): string[] {
  if (typeof target === 'string') return [target];
  return Array.isArray(target) ? target.flatMap(namesOf) : [target.namespace];
}

/** Gives the assignments that a node makes. */
function bindingsOf(node: Expression | Statement): { target: AssignTarget; value: Expression }[] {
  if (node.typename === 'With') return node.bindings;
  if (node.typename === 'For') return [{ target: node.target, value: node.arr }];
  return node.typename === 'Set' ? [node] : [];
}

/** Gives the key that an attribute or a subscript reads, if the template spells it out. */
function literalKey(node: Expression & { typename: 'Attribute' | 'LookupVal' }): unknown {
  if (node.typename === 'Attribute') return node.name;
  return node.val.typename === 'Literal' ? node.val.value : undefined;
}

/** Gives the dotted name that an expression such as `salt.cmd.run` or `salt['cmd.run']` stands for. */
function saltName(node: Expression): string | undefined {
  if (node.typename === 'Symbol') return node.value === 'salt' ? '' : undefined;
  if (node.typename !== 'Attribute' && node.typename !== 'LookupVal') return undefined;
  const step = literalKey(node);
  const stem = saltName(node.target);
  if (stem === undefined || typeof step !== 'string') return undefined;
  return stem === '' ? step : `${stem}.${step}`;
}

/** `untrusted` names the variables that hold an event's text. Throws a `SourceError` if the template does not parse. */
export function analyseTemplate(
  source: string,
  file: string,
  syntax: Syntax,
  untrusted: readonly string[],
): TemplateAnalysis {
  let root: Body;
  try {
    root = parse(source, syntax);
  } catch (error) {
    throw error instanceof SyntaxFault ? new SourceError(error.message, file, error.line) : error;
  }
  const found: TemplateAnalysis = { outlines: [], marks: [], calls: [], filters: [] };
  const tainted = new Set(untrusted);
  const marks = new Map<Statement, string>();
  let mostBranches = 1;

  function isRaw(node: Expression | Statement): boolean {
    if (node.typename === 'Symbol') return tainted.has(node.value);
    if (node.typename === 'InlineIf') return [node.body, node.else_].some((side) => side !== null && isRaw(side));
    return !(node.typename === 'Filter' && SHELL_SAFE.includes(node.name)) && childrenOf(node).some(isRaw);
  }

  function survey(node: Expression | Statement, outerLine: number): void {
    const line = 'lineno' in node ? node.lineno + 1 : outerLine;
    for (const { target, value } of bindingsOf(node)) {
      if (!isRaw(value)) continue;
      for (const name of namesOf(target)) tainted.add(name);
    }
    if (node.typename === 'If') mostBranches = Math.max(mostBranches, branchesOf(node).length);
    if (node.typename === 'Output') {
      marks.set(node, `jinjamark${found.marks.length}x`);
      found.marks.push({ line, isRaw: isRaw(node) });
    }
    if (node.typename === 'Filter') found.filters.push({ line, name: node.name, isKnown: FILTERS.has(node.name) });
    const name = node.typename === 'FunCall' ? saltName(node.target) : undefined;
    if (node.typename === 'FunCall' && name?.includes('.'))
      found.calls.push({ line, name, isRaw: node.args.some(({ value }) => isRaw(value)) });
    for (const child of childrenOf(node)) survey(child, line);
  }

  survey(root, 1);
  for (let branch = 0; branch < mostBranches; branch++) found.outlines.push(outline(root, branch, marks));
  return found;
}

function branchesOf(node: Statement): Statement[] {
  return node.typename === 'If' ? [node.body, ...(node.else_ ? branchesOf(node.else_) : [])] : [node];
}

/** Follows the branch with this number at each condition, or else its last, and goes through each loop once. */
function outline(root: Body, branch: number, marks: ReadonlyMap<Statement, string>): Outline {
  let text = '';
  const lines = [1];
  function walk(node: Statement): void {
    if (node.typename === 'NodeList' || node.typename === 'Root') {
      node.children.forEach(walk);
    } else if (node.typename === 'If') {
      const branches = branchesOf(node);
      walk(branches[Math.min(branch, branches.length - 1)] ?? node.body);
    } else if (node.typename === 'For' || node.typename === 'With' || node.typename === 'Block') {
      walk(node.body);
    } else if (node.typename === 'Output') {
      const [child] = node.children;
      const piece = child.typename === 'TemplateData' ? child.value : (marks.get(node) ?? '');
      for (let count = 1; count < piece.split('\n').length; count++) lines.push(node.lineno + 1 + count);
      text += piece;
    }
  }
  walk(root);
  return { text, lines };
}
