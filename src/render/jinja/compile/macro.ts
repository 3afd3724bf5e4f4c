// Defines and calls macros.
import { BrineError } from '../../../data/errors/errors.ts';
import { type Dict, tuple } from '../../../data/values/value.ts';
import { CallableObject } from '../callable.ts';
import { andThen, type MaybePromise, runUntilResult } from '../maybe-promise.ts';
import { type CallArguments, type Item, plain, Undefined } from '../objects.ts';
import type { Origins } from '../origins/origins.ts';
import { type Evaluate, type Execute, inFrame, type Scope } from '../scope.ts';
import type { MacroDefinition } from '../syntax/tree.ts';

interface Compiled extends Omit<MacroDefinition, 'body'> {
  fallbacks: (Evaluate | null)[];
  body: Execute;
}

export function compileMacro(node: MacroDefinition, fallbacks: (Evaluate | null)[], body: Execute): Evaluate {
  const compiled = { ...node, fallbacks, body };
  return (scope) => new Macro(compiled, scope);
}

const NO_CALLER = new Undefined(() => "'caller' is undefined: the macro was not called from a 'call' block");

class Macro extends CallableObject {
  readonly type = 'Macro';
  readonly #macro: Compiled;
  /** The scope in which the macro was defined. */
  readonly #home: Scope;
  readonly #line: number | undefined;

  constructor(macro: Compiled, home: Scope) {
    super();
    this.#macro = macro;
    this.#home = home;
    this.#line = home.frame.line;
  }

  override attribute(name: string): Item | undefined {
    const { mentions, parameters } = this.#macro;
    if (name === 'name') return this.#macro.name;
    if (name === 'arguments') return tuple(parameters.map((parameter) => parameter.name));
    return ['catch_kwargs', 'catch_varargs', 'caller'].includes(name)
      ? mentions.has(name.replace('catch_', ''))
      : undefined;
  }

  override call(given: CallArguments<Item>, caller: Scope): MaybePromise<Item> {
    const names = this.#bind(given, caller.origins);
    return inFrame(this.#home.frame.template, caller.frame, (frame) => {
      frame.line = this.#line;
      return this.#home.capture((scope) => {
        for (const [name, item] of names) scope.names.set(name, item);
        return andThen(this.#fillDefaults(scope), () => this.#macro.body(scope));
      }, frame);
    });
  }

  #bind({ args, kwargs }: CallArguments<Item>, origins: Origins | undefined): Map<string, Item> {
    const { name: macro, parameters, mentions } = this.#macro;
    const names = new Map<string, Item>();
    const rest = new Map(kwargs);
    const declares = (wanted: string): boolean => parameters.some(({ name }) => name === wanted);
    const catches = (special: string): boolean => mentions.has(special) && !declares(special);
    parameters.forEach(({ name }, index) => {
      const item = index < args.length ? args[index] : rest.get(name);
      if (index >= args.length) rest.delete(name);
      if (item !== undefined) names.set(name, item);
    });
    if (catches('caller')) {
      names.set('caller', rest.get('caller') ?? NO_CALLER);
      rest.delete('caller');
    }
    const [extra] = rest.keys();
    if (catches('kwargs')) {
      const keywords: Dict = new Map(Array.from(rest, ([name, item]) => [name, plain(item)]));
      names.set('kwargs', origins?.collect(keywords, rest.values()) ?? keywords);
    } else if (extra !== undefined) {
      const problem = declares(extra) ? 'got two values for' : 'has no argument named';
      throw new BrineError(`The macro '${macro}' ${problem} '${extra}'`);
    }
    if (catches('varargs')) {
      const surplus = args.slice(parameters.length);
      const varargs = tuple(surplus.map(plain));
      names.set('varargs', origins?.collect(varargs, surplus) ?? varargs);
    } else if (args.length > parameters.length) {
      throw new BrineError(
        `The macro '${macro}' takes at most ${parameters.length} arguments, but was given ${args.length}`,
      );
    }
    return names;
  }

  /** Defaults are evaluated at each call, and can use the parameters before them. */
  #fillDefaults(scope: Scope): MaybePromise<undefined> {
    return runUntilResult<{ name: string }, undefined>(this.#macro.parameters, ({ name }, index) => {
      if (scope.names.has(name)) return undefined;
      const fallback = this.#macro.fallbacks[index];
      const absent = (): string => `'${name}' is undefined: the macro '${this.#macro.name}' was called without it`;
      const value = fallback ? fallback(scope) : new Undefined(absent);
      return andThen(value, (item): undefined => {
        scope.names.set(name, item);
      });
    });
  }

  override toString(): string {
    return `<Macro '${this.#macro.name}'>`;
  }
}
