// The objects that a template can call: functions, bound methods, macros and the `loop` of a recursive `for`.
import type { MaybePromise } from './maybe-promise.ts';
import { type CallArguments, type Item, TemplateObject } from './objects.ts';
import type { Scope } from './scope.ts';

export abstract class CallableObject extends TemplateObject {
  /** `scope` is the caller's. */
  abstract call(given: CallArguments<Item>, scope: Scope): MaybePromise<Item>;
}

type Invoke = (given: CallArguments<Item>, scope: Scope) => MaybePromise<Item>;

/** A function that is written in JavaScript. */
export class Callable extends CallableObject {
  readonly type = 'function';
  readonly #invoke: Invoke;

  constructor(invoke: Invoke) {
    super();
    this.#invoke = invoke;
  }

  override call(given: CallArguments<Item>, scope: Scope): MaybePromise<Item> {
    return this.#invoke(given, scope);
  }
}
