// Lets the rest of Brine offer functions and objects, such as `salt`, to templates.
import type { Value } from '../../data/values/value.ts';
import { Callable } from './callable.ts';
import { andThen, type MaybePromise } from './maybe-promise.ts';
import { defined, type Item, plain, TemplateObject } from './objects.ts';
import { missing } from './python/access.ts';
import { asString, toData } from './python/convert.ts';
import type { Scope } from './scope.ts';

/**
 * Makes a function for templates to call. It is given only data, and what it throws is reported at the template's line.
 */
export function hostFunction(run: (args: Value[], kwargs: Map<string, Value>) => MaybePromise<Value>): TemplateObject {
  return new Callable(({ args, kwargs }, scope) => {
    const result = run(args.map(toData), new Map(Array.from(kwargs, ([name, item]) => [name, toData(item)])));
    return result instanceof Promise ? scope.budget.wait(result) : result;
  });
}

/**
 * Makes an object for templates. `find` answers `object.name`, `object['name']` and `'name' in object`, with
 * `undefined` for a name that it lacks. It may give a promise. `object.get(name, default)` asks it too. `type` names
 * the object in errors. This example serves both `salt['mod.fn']()` and `salt.mod.fn()`:
 *
 *     const find = (name) => (exists(name) ? hostFunction((args, kwargs) => call(name, args, kwargs)) : undefined);
 *     hostObject('salt', (name) => (isModule(name) ? hostObject(name, (fn) => find(`${name}.${fn}`)) : find(name)));
 */
export function hostObject(type: string, find: Find): TemplateObject {
  return new HostObject(type, find);
}

type Find = (name: string) => MaybePromise<Item | undefined>;

export class HostObject extends TemplateObject {
  readonly type: string;
  readonly #find: Find;

  constructor(type: string, find: Find) {
    super();
    this.type = type;
    this.#find = find;
  }

  #ask(key: Value, scope: Scope): MaybePromise<Item | undefined> {
    const found = this.#find(asString(defined(key)));
    return found instanceof Promise ? scope.budget.wait(found) : found;
  }

  has(key: Value, scope: Scope): MaybePromise<boolean> {
    return andThen(this.#ask(key, scope), (found) => found !== undefined);
  }

  /**
   * Looks up a member. `find` is asked before the method `get` is offered, because `salt.pillar.get` is a function of
   * Salt's.
   */
  member(key: Value, scope: Scope): MaybePromise<Item> {
    return andThen(this.#ask(key, scope), (found) => {
      if (found !== undefined) return found;
      if (key !== 'get') return missing(plain(this), key);
      return new Callable(({ args: [name = null, fallback = null] }) =>
        andThen(this.#ask(plain(name), scope), (item) => (item === undefined ? fallback : item)),
      );
    });
  }
}
