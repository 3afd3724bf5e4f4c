import type { Value } from '../../data/value.ts';
import type { Maybe } from './maybe.ts';
import { Attributes, Callable, type Item, type TemplateObject } from './objects.ts';
import { toData } from './python/convert.ts';

/** A function for templates to call. It gets only data; what it throws is reported at the template's line. */
export function hostFunction(run: (args: Value[], kwargs: Map<string, Value>) => Maybe<Value>): TemplateObject {
  return new Callable(({ args, kwargs }, scope) => {
    const result = run(args.map(toData), new Map(Array.from(kwargs, ([name, item]) => [name, toData(item)])));
    return result instanceof Promise ? scope.budget.wait(result) : result;
  });
}

/**
 * An object for templates. `find` answers `object.name`, `object['name']` and `'name' in object`, with `undefined` for
 * a name that it lacks. `type` names the object in errors. For both `salt['mod.fn']()` and `salt.mod.fn()`:
 *
 *     const find = (name) => (exists(name) ? hostFunction((args, kwargs) => call(name, args, kwargs)) : undefined);
 *     hostObject('salt', (name) => (isModule(name) ? hostObject(name, (fn) => find(`${name}.${fn}`)) : find(name)));
 */
export function hostObject(type: string, find: (name: string) => Item | undefined): TemplateObject {
  return new HostObject(type, find);
}

class HostObject extends Attributes {
  override contains(name: string): boolean {
    return this.attribute(name) !== undefined;
  }
}
