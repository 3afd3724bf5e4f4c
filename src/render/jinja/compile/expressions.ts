// Compiles the expressions of a template.
import { BrineError } from '../../../data/errors/errors.ts';
import { type Dict, tuple, type Value } from '../../../data/values/value.ts';
import { CallableObject } from '../callable.ts';
import { HostObject } from '../host.ts';
import { andThen, mapSeries, type MaybePromise, runUntilResult } from '../maybe-promise.ts';
import { type CallArguments, defined, type Item, NOTHING, plain, plainArguments, Safe, Undefined } from '../objects.ts';
import { trackCall, trackLookup } from '../origins/calls.ts';
import { track } from '../origins/operations.ts';
import { getAttribute, getItem } from '../python/access.ts';
import { asDict, asString, keyIn, members, truth, typeOf } from '../python/convert.ts';
import { COMPARISONS, negate, OPERATORS } from '../python/operators.ts';
import { getSlice } from '../python/slice.ts';
import type { Evaluate, Execute, Scope } from '../scope.ts';
import type { Argument, Body, Expression, Operator } from '../syntax/tree.ts';
import { applyFilter, applyTest, applyTrackedFilter } from './apply.ts';
import { compileMacro } from './macro.ts';

type Node<Name> = Expression & { typename: Name };

/** Turns expressions into closures. Macros and captures hold statements, for which it calls `compileBody`. */
export class ExpressionCompiler {
  readonly #compileBody: (body: Body) => Execute;

  constructor(compileBody: (body: Body) => Execute) {
    this.#compileBody = compileBody;
  }

  compile(node: Expression): Evaluate {
    const evaluate = this.#compile(node);
    return ['Symbol', 'Attribute', 'LookupVal'].includes(node.typename)
      ? withOperand(evaluate, allowingUndefined)
      : evaluate;
  }

  #compile(node: Expression): Evaluate {
    switch (node.typename) {
      case 'Literal': {
        const { value } = node;
        const own = typeof value === 'string' ? new Safe(value) : value;
        return (scope) => (scope.origins ? own : value);
      }
      case 'Symbol':
        return variable(node.value);
      case 'Array':
        return this.#container(node.children, (values) => values);
      case 'Tuple':
        return this.#container(node.children, tuple);
      case 'Dict':
        return this.#container(node.pairs.flat(), dictOf);
      case 'Attribute':
        return withOperand(this.compile(node.target), (target, scope) => {
          const found =
            target instanceof HostObject ? target.member(node.name, scope) : getAttribute(target, node.name);
          return lookedUp(target, node.name, found, scope);
        });
      case 'LookupVal':
        return withOperands(this.compile(node.target), this.compile(node.val), (target, key, scope) => {
          const found = target instanceof HostObject ? target.member(plain(key), scope) : getItem(target, plain(key));
          return lookedUp(target, key, found, scope);
        });
      case 'Slice':
        return withOperands(this.compile(node.target), this.#values(node.bounds), (subject, bounds, scope) => {
          const run = (): Item => charged(getSlice(plain(subject), bounds), scope);
          return scope.origins
            ? track({ name: '[:]', subject, given: positional(...bounds), run }, scope.origins)
            : run();
        });
      case 'InlineIf': {
        const body = this.compile(node.body);
        const otherwise = node.else_ ? this.compile(node.else_) : () => NOTHING;
        return withOperand(this.compile(node.cond), (cond, scope) => (truth(cond) ? body(scope) : otherwise(scope)));
      }
      case 'And':
      case 'Or': {
        const right = this.compile(node.right);
        // A left side with this truth value decides the result alone.
        const decisive = node.typename === 'Or';
        return withOperand(this.compile(node.left), (left, scope) => (truth(left) === decisive ? left : right(scope)));
      }
      case 'Not':
        return withOperand(this.compile(node.target), (value) => !truth(value));
      case 'Neg':
        return withOperand(this.compile(node.target), (value) => negate(plain(value)));
      case 'Pos':
        return withOperand(this.compile(node.target), (value) => negate(negate(plain(value))));
      case 'BinOp':
        return withOperands(this.compile(node.left), this.compile(node.right), operator(node.operator));
      case 'Compare':
        return this.#comparison(node);
      case 'FunCall':
        return withOperands(this.compile(node.target), this.#arguments(node.args), (callee, given, scope) =>
          scope.origins
            ? trackCall(callee, given, scope.origins, (args) => call(callee, args, scope))
            : call(callee, given, scope),
        );
      case 'Filter': {
        const literal = node.args.every(({ value }) => value.typename === 'Literal');
        return withOperands(this.compile(node.target), this.#arguments(node.args), (input, given, scope) =>
          scope.origins
            ? applyTrackedFilter(node.name, input, given, scope, scope.origins)
            : applyFilter(node.name, input, plainArguments(given), scope, literal),
        );
      }
      case 'Is':
        return withOperands(this.compile(node.target), this.#arguments(node.args), (input, given, scope) =>
          andThen(scope.budget.step(), () => applyTest(node.name, input, plainArguments(given), scope)),
        );
      case 'Capture': {
        const body = this.#compileBody(node.body);
        return (scope) => scope.capture(body);
      }
      case 'Macro': {
        const fallbacks = node.parameters.map(({ fallback }) => fallback && this.compile(fallback));
        return compileMacro(node, fallbacks, this.#compileBody(node.body));
      }
    }
  }

  #values(nodes: Expression[]): Evaluate<Value[]> {
    const parts = nodes.map((node) => withOperand(this.compile(node), plain));
    return (scope) => mapSeries(parts, (part) => part(scope));
  }

  #container(nodes: Expression[], make: (values: Value[]) => Value[] | Dict): Evaluate {
    const parts = nodes.map((node) => this.compile(node));
    return withOperand(
      (scope) => mapSeries(parts, (part) => part(scope)),
      (items, scope) => {
        const made = make(items.map(plain));
        return scope.origins?.collect(made, items) ?? made;
      },
    );
  }

  #arguments(nodes: Argument[]): Evaluate<CallArguments<Item>> {
    const parts = nodes.map(({ value }) => this.compile(value));
    return withOperand(
      (scope) => mapSeries(parts, (part) => part(scope)),
      (items) => gather(nodes, items),
    );
  }

  #comparison(node: Node<'Compare'>): Evaluate {
    const links = node.ops.map(({ type, expr }) => ({ type, holds: COMPARISONS[type], operand: this.compile(expr) }));
    return withOperand(this.compile(node.expr), (first, scope) => {
      let left = plain(first);
      const broken = runUntilResult(links, ({ type, holds, operand }) =>
        andThen(operand(scope), (item) => {
          const a = left;
          const b = charged(plain(item), scope);
          left = b;
          if (item instanceof HostObject && (type === 'in' || type === 'not in'))
            return andThen(item.has(a, scope), (has) => (has === (type === 'in') ? undefined : true));
          return holds(a, b) ? undefined : true;
        }),
      );
      return andThen(broken, (isBroken) => !isBroken);
    });
  }
}

/**
 * Evaluates one operand, and passes it to `next`. For speed, a callback is allocated only if the operand is a promise.
 */
export function withOperand<A, R>(first: Evaluate<A>, next: (a: A, scope: Scope) => MaybePromise<R>): Evaluate<R> {
  return (scope) => {
    const a = first(scope);
    return a instanceof Promise ? a.then((value) => next(value, scope)) : next(a, scope);
  };
}

function withOperands<A, B, R>(
  first: Evaluate<A>,
  second: Evaluate<B>,
  next: (a: A, b: B, scope: Scope) => MaybePromise<R>,
): Evaluate<R> {
  return withOperand(first, (a, scope) => {
    const b = second(scope);
    return b instanceof Promise ? b.then((value) => next(a, value, scope)) : next(a, b, scope);
  });
}

/** With `allow_undefined`, a missing name becomes the value that is false, empty and prints as nothing. */
function allowingUndefined(item: Item, scope: Scope): Item {
  return scope.render.options.allowUndefined && item instanceof Undefined ? NOTHING : item;
}

function charged<T>(value: T, scope: Scope): T {
  scope.budget.charge(value);
  return value;
}

const positional = (...args: Item[]): CallArguments<Item> => ({ args, kwargs: new Map() });

function lookedUp(target: Item, key: Item, found: MaybePromise<Item>, { origins }: Scope): MaybePromise<Item> {
  return origins ? andThen(found, (item) => trackLookup(target, key, item, origins)) : found;
}

function operator(name: Operator): (left: Item, right: Item, scope: Scope) => MaybePromise<Item> {
  const operate = OPERATORS[name];
  return (left, right, scope) => {
    if (!scope.origins) return charged(operate(plain(left), plain(right)), scope);
    const run = (subject: Item, { args: [operand = null] }: CallArguments<Item>): Item =>
      charged(operate(plain(subject), plain(operand)), scope);
    return track({ name, subject: left, given: positional(right), run }, scope.origins);
  };
}

function variable(name: string): Evaluate {
  const absent = new Undefined(() => `'${name}' is undefined`);
  return (scope) => {
    const found = scope.get(name);
    return found === undefined ? absent : found;
  };
}

function dictOf(keysAndValues: Value[]): Dict {
  const made: Dict = new Map();
  for (let index = 0; index < keysAndValues.length; index += 2)
    made.set(keyIn(made, keysAndValues[index] ?? null), keysAndValues[index + 1] ?? null);
  return made;
}

function gather(nodes: Argument[], items: Item[]): CallArguments<Item> {
  const given: CallArguments<Item> = { args: [], kwargs: new Map() };
  function addKeyword(name: string, item: Item): void {
    if (given.kwargs.has(name)) throw new BrineError(`The argument '${name}' is given twice`);
    given.kwargs.set(name, item);
  }
  items.forEach((item, index) => {
    const name = nodes[index]?.name;
    if (name === undefined) {
      given.args.push(item);
    } else if (name === '*') {
      given.args = given.args.concat(members(item));
    } else if (name === '**') {
      for (const [key, value] of asDict(plain(item))) addKeyword(asString(key), value);
    } else {
      addKeyword(name, item);
    }
  });
  return given;
}

function call(item: Item, given: CallArguments<Item>, scope: Scope): MaybePromise<Item> {
  const target: Item = defined(item);
  return andThen(scope.budget.step(), () => {
    if (!(item instanceof CallableObject)) throw new BrineError(`A value of type '${typeOf(target)}' cannot be called`);
    return andThen(item.call(given, scope), (result) => (typeof result === 'string' ? charged(result, scope) : result));
  });
}
