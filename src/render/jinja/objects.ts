// The values that exist only inside a template, such as undefined values, safe strings and namespaces.
import { BrineError } from '../../data/errors/errors.ts';
import type { Value } from '../../data/values/value.ts';

/** The result of an expression, which is either data or an object that exists only in templates. */
export type Item = Value | TemplateObject;

export interface CallArguments<T = Value> {
  args: T[];
  kwargs: Map<string, T>;
}

/** Anything in a template that is not data. A template sees only what these methods give, never a property. */
export abstract class TemplateObject {
  abstract readonly type: string;

  attribute?(name: string): Item | undefined;

  toString(): string {
    return `<${this.type}>`;
  }
}

/** The value of a missing name. It may be stored, passed on and tested, and any other use is an error. */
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

/**
 * The result of `a if b` when `b` is false. Unlike other undefined values it is false, empty, and prints as nothing.
 */
export const NOTHING: Undefined = new Undefined(() => "is undefined: an inline 'if' was false and has no 'else'");

/** A string that is marked safe, so that the `print` hook does not replace it with a placeholder. */
export class Safe extends TemplateObject {
  readonly type = 'str';
  /** The string as the template's own comparisons, filters and calls see it. */
  readonly text: string;
  /** The text that `{{ }}` writes. In captured output, the values within it have already been through the hook. */
  readonly printed: string;

  constructor(text: string, printed = text) {
    super();
    this.text = text;
    this.printed = printed;
  }
}

/** The result of `safe` and of the serialising filters, for which Jinja's test `escaped` holds. */
export class Markup extends Safe {}

/** The result of `escape`. It is safe in HTML but not in YAML, so it does go through the `print` hook. */
export class Escaped extends Markup {}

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
 * Gives an item as a member of a list or dict, or as the argument of a built-in. Templates may keep macros and
 * namespaces in lists, so inside the evaluator a `Value` can be a `TemplateObject`. `toData` keeps those from leaving
 * it.
 */
export function plain(item: Item): Value {
  return item instanceof Safe ? item.text : (item as Value);
}

export function plainArguments({ args, kwargs }: CallArguments<Item>): CallArguments {
  const named = new Map<string, Value>();
  for (const [name, item] of kwargs) named.set(name, plain(item));
  return { args: args.map(plain), kwargs: named };
}

/** Acts as `plain`, but throws the error of an undefined value. */
export function defined(item: Item): Value {
  return item instanceof Undefined && item !== NOTHING ? item.fail() : plain(item);
}
