// Runs `for` loops.
import { BrineError } from '../../../data/errors/errors.ts';
import type { Value } from '../../../data/values/value.ts';
import { Callable, CallableObject } from '../callable.ts';
import { andThen, type MaybePromise, runUntilResult } from '../maybe-promise.ts';
import { type CallArguments, type Item, plain } from '../objects.ts';
import { members, truth } from '../python/convert.ts';
import { same } from '../python/operators.ts';
import { type Evaluate, type Execute, inFrame, type Scope } from '../scope.ts';
import type { AssignTarget } from '../syntax/tree.ts';
import { assign } from './assign.ts';

export interface ForLoop {
  target: AssignTarget;
  condition: Evaluate | null;
  recursive: boolean;
  looksAhead: boolean;
  body: Execute;
  otherwise: Execute | null;
}

type Recurse = (source: Item, caller: Scope) => MaybePromise<Item>;

export function runLoop(spec: ForLoop, source: Item, scope: Scope, depth = 0): ReturnType<Execute> {
  const { target, condition, body, otherwise } = spec;
  const { line } = scope.frame;
  function enter(item: Value): Scope {
    const inner = scope.child();
    scope.frame.line = line;
    assign(inner, target, scope.member(source, item));
    return inner;
  }
  const recurse: Recurse = (children, caller) =>
    inFrame(scope.frame.template, caller.frame, (frame) => {
      frame.line = line;
      return scope.capture((inner) => runLoop(spec, children, inner, depth + 1), frame);
    });

  const all = members(source);
  const items = condition ? [] : all;
  const loop = new Loop(items, depth, spec.recursive ? recurse : undefined);
  /** Runs the body for one item, and gives `true` if the body breaks out of the loop. */
  function iterate(item: Value): MaybePromise<true | undefined> {
    const inner = enter(item);
    loop.index++;
    inner.names.set('loop', loop);
    return andThen(body(inner), (jump) => jump === 'break' || undefined);
  }
  function each(list: Value[], visit: (item: Value) => MaybePromise<true | undefined>): MaybePromise<true | undefined> {
    return runUntilResult(list, (item) => scope.budget.step()?.then(() => visit(item)) ?? visit(item));
  }
  function filtered(test: Evaluate, next?: typeof iterate): MaybePromise<true | undefined> {
    return each(all, (item) =>
      andThen(test(enter(item)), (verdict) => {
        if (!truth(verdict)) return undefined;
        items.push(item);
        return next?.(item);
      }),
    );
  }
  function run(): MaybePromise<true | undefined> {
    if (!condition) return each(all, iterate);
    // Unless the body asks `loop` about later items, the condition runs just before each iteration, and so sees what
    // earlier ones changed.
    return spec.looksAhead ? andThen(filtered(condition), () => each(items, iterate)) : filtered(condition, iterate);
  }
  return andThen(run(), () => (loop.index < 0 ? otherwise?.(scope.child()) : undefined));
}

/** The variable `loop`. */
class Loop extends CallableObject {
  readonly type = 'LoopContext';
  index = -1;
  readonly #items: Value[];
  readonly #depth: number;
  readonly #recurse: Recurse | undefined;
  #lastSeen: Value = null;

  constructor(items: Value[], depth: number, recurse: Recurse | undefined) {
    super();
    this.#items = items;
    this.#depth = depth;
    this.#recurse = recurse;
  }

  override attribute(name: string): Item | undefined {
    const { index } = this;
    const { length } = this.#items;
    switch (name) {
      case 'index':
        return index + 1;
      case 'index0':
        return index;
      case 'revindex':
        return length - index;
      case 'revindex0':
        return length - index - 1;
      case 'first':
        return index === 0;
      case 'last':
        return index === length - 1;
      case 'length':
        return length;
      case 'depth':
        return this.#depth + 1;
      case 'depth0':
        return this.#depth;
      case 'previtem':
        return this.#items[index - 1];
      case 'nextitem':
        return this.#items[index + 1];
      case 'cycle':
        return new Callable(({ args }) => this.#cycle(args));
      case 'changed':
        return new Callable(({ args }) => this.#changed(args.map(plain)));
    }
    return undefined;
  }

  #cycle(choices: Item[]): Item {
    if (choices.length === 0) throw new BrineError("'loop.cycle' needs at least one value");
    return choices[this.index % choices.length] ?? null;
  }

  #changed(values: Value[]): boolean {
    const changed = !same(values, this.#lastSeen);
    this.#lastSeen = values;
    return changed;
  }

  override call({ args: [source] }: CallArguments<Item>, caller: Scope): MaybePromise<Item> {
    if (!this.#recurse) throw new BrineError("To call 'loop', mark the 'for' as 'recursive'");
    if (source === undefined) throw new BrineError("'loop' needs the items to loop over");
    return this.#recurse(source, caller);
  }
}
