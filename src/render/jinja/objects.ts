import { BrineError } from '../../data/errors/errors.ts';
import type { Value } from '../../data/values/value.ts';
import type { Maybe } from './maybe.ts';
import type { Scope } from './scope.ts';

/** What an expression gives: data, or something that exists only in templates. */
export type Item = Value | TemplateObject;

export interface CallArguments<T = Value> {
  args: T[];
  kwargs: Map<string, T>;
}

/** Anything in a template that is not data. A template sees only what these methods give, never a property. */
export abstract class TemplateObject {
  abstract readonly type: string;

  attribute?(name: string): Item | undefined;
  call?(given: CallArguments<Item>, scope: Scope): Maybe<Item>;

  toString(): string {
    return `<${this.type}>`;
  }
}

/** What a missing name gives. It may be stored, passed on and tested; any other use is an error. */
export class Undefined extends TemplateObject {
  readonly type = 'Undefined';
  readonly #reason: () => string;

  constructor(reason: () => string) {
    super();
    this.#reason = reason;
  }

  fail(): never {
    throw new BrineError(`Jinja variable ${this.#reason()}`);
  }

  override toString(): string {
    return this === NOTHING ? '' : this.fail();
  }
}

/** The result of `a if b` when `b` is false. Unlike other undefined values it is false, empty, and prints as nothing. */
export const NOTHING: Undefined = new Undefined(() => "is undefined: an inline 'if' was false and has no 'else'");

/** A string that does not go through the `print` hook. */
export class Safe extends TemplateObject {
  readonly type = 'str';
  /** The string as the template's own comparisons, filters and calls see it. */
  readonly text: string;
  /** What `{{ }}` writes. For captured output, the values in it have been through the hook. */
  readonly printed: string;

  constructor(text: string, printed = text) {
    super();
    this.text = text;
    this.printed = printed;
  }
}

/** What Jinja counts as `escaped`: the result of `safe` and of the serialising filters. */
export class Markup extends Safe {}

/** The result of `escape`. It is safe in HTML but not in YAML, so it does go through the `print` hook. */
export class Escaped extends Markup {}

type Invoke = (given: CallArguments<Item>, scope: Scope) => Maybe<Item>;

export class Callable extends TemplateObject {
  readonly type = 'function';
  readonly #invoke: Invoke;

  constructor(invoke: Invoke) {
    super();
    this.#invoke = invoke;
  }

  override call(given: CallArguments<Item>, scope: Scope): Maybe<Item> {
    return this.#invoke(given, scope);
  }
}

/** An object whose attributes come from a function. */
export class Attributes extends TemplateObject {
  readonly type: string;
  readonly #find: (name: string) => Item | undefined;

  constructor(type: string, find: (name: string) => Item | undefined) {
    super();
    this.type = type;
    this.#find = find;
  }

  override attribute(name: string): Item | undefined {
    return this.#find(name);
  }
}

export class Namespace extends TemplateObject {
  readonly type = 'Namespace';
  readonly fields = new Map<Value, Item>();

  override attribute(name: string): Item | undefined {
    return this.fields.get(name);
  }
}

/**
 * An item as a member of a list or dict, or as the argument of a built-in. Templates may keep macros and namespaces in
 * lists, so inside the evaluator a `Value` can be a `TemplateObject`. `toData` keeps those from leaving it.
 */
export function plain(item: Item): Value {
  return item instanceof Safe ? item.text : (item as Value);
}

export function plainArguments({ args, kwargs }: CallArguments<Item>): CallArguments {
  const named = new Map<string, Value>();
  for (const [name, item] of kwargs) named.set(name, plain(item));
  return { args: args.map(plain), kwargs: named };
}

export function defined(item: Item): Value {
  return item instanceof Undefined && item !== NOTHING ? item.fail() : plain(item);
}
