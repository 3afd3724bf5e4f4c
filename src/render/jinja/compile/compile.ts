// Compiles the statements of a template.
import { isDict, isList } from '../../../data/values/value.ts';
import { andThen, type MaybePromise, runUntilResult } from '../maybe-promise.ts';
import { Escaped, type Item, NOTHING, plain, Safe, TemplateObject } from '../objects.ts';
import { toText, truth } from '../python/convert.ts';
import type { Evaluate, Execute, Program, Scope } from '../scope.ts';
import type { Body, Expression, Statement, Tag } from '../syntax/tree.ts';
import { textToPrint } from './apply.ts';
import { assign } from './assign.ts';
import { ExpressionCompiler, withOperand } from './expressions.ts';
import { extend, importModule, importNames, include, writeBlock } from './includes.ts';
import { runLoop } from './loop.ts';

/** A body with more statements lets other work run between them. */
const LONG_BODY = 100;

/** Turns a syntax tree into closures, which hold no state: one program serves any number of renders at once. */
export function compile(root: Body, { hasBlocks = true } = {}): Program {
  const blocks: Program['blocks'] = new Map();
  const expressions = new ExpressionCompiler(statement);
  const expression = (node: Expression): Evaluate => expressions.compile(node);

  /**
   * Compiles each statement only when it is reached, unless the template has blocks, which must be known before the
   * run.
   */
  function longBody({ children }: Body): Execute {
    const steps: Execute[] = hasBlocks ? children.map(statement) : [];
    return (scope) =>
      runUntilResult(children, (child, index) => {
        const step = steps[index] ?? statement(child);
        steps[index] = step;
        return andThen(scope.budget.pauseIfDue(), () => step(scope));
      });
  }

  function statement(node: Statement): Execute {
    if (isBody(node)) {
      if (node.children.length > LONG_BODY) return longBody(node);
      const steps = node.children.map(statement);
      return (scope) => runUntilResult(steps, (step) => step(scope));
    }
    const run = tag(node);
    const line = node.lineno + 1;
    return (scope) => {
      scope.frame.line = line;
      return run(scope);
    };
  }

  function tag(node: Tag): Execute {
    switch (node.typename) {
      case 'Output': {
        const [child] = node.children;
        if (child.typename === 'TemplateData') {
          return (scope): undefined => {
            scope.output.write(child.value);
          };
        }
        const write = withOperand(expression(child), print);
        return (scope) => (scope.output.muted ? undefined : write(scope));
      }
      case 'If': {
        const body = statement(node.body);
        const otherwise = node.else_ && statement(node.else_);
        return withOperand(expression(node.cond), (cond, scope) => (truth(cond) ? body(scope) : otherwise?.(scope)));
      }
      case 'For': {
        const loop = {
          target: node.target,
          condition: node.cond && expression(node.cond),
          recursive: node.recursive,
          looksAhead: node.looksAhead,
          body: statement(node.body),
          otherwise: node.else_ && statement(node.else_),
        };
        return withOperand(expression(node.arr), (source, scope) => runLoop(loop, source, scope));
      }
      case 'Set':
        return withOperand(expression(node.value), (item, scope) => assign(scope, node.target, item));
      case 'With': {
        const bindings = node.bindings.map(({ target, value }) => ({ target, value: expression(value) }));
        const body = statement(node.body);
        return (scope) => {
          const inner = scope.child();
          const bound = runUntilResult(bindings, ({ target, value }) =>
            andThen(value(scope), (item) => assign(inner, target, item)),
          );
          return andThen(bound, () => body(inner));
        };
      }
      case 'Profile': {
        const body = statement(node.body);
        return withOperand(expression(node.label), (_label, scope) => body(scope));
      }
      case 'Do':
        return withOperand(expression(node.value), () => undefined);
      case 'Jump':
        return () => node.to;
      case 'Import':
        return withOperand(expression(node.template), (name, scope) => importModule(node, name, scope));
      case 'FromImport':
        return withOperand(expression(node.template), (name, scope) => importNames(node, name, scope));
      case 'Include':
        return withOperand(expression(node.template), (name, scope) => include(node, name, scope));
      case 'Extends':
        return withOperand(expression(node.template), extend);
      case 'Block':
        blocks.set(node.name, { run: statement(node.body), required: node.required });
        return (scope) => writeBlock(node, scope);
    }
  }

  return { run: statement(root), blocks };
}

const isBody = (node: Statement): node is Body => node.typename === 'NodeList' || node.typename === 'Root';

function print(item: Item, scope: Scope): MaybePromise<undefined> {
  if (item instanceof Safe && !(item instanceof Escaped)) {
    scope.output.write(item.text, item.printed);
    return undefined;
  }
  if (item === NOTHING && scope.origins) return undefined;
  if (isList(item) || isDict(item)) {
    return andThen(textToPrint(item, scope), (text): undefined => {
      scope.print(item, text);
    });
  }
  const text = toText(item);
  scope.print(item instanceof TemplateObject ? text : plain(item), text);
}
