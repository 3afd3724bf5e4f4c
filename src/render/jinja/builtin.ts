// Declares filters, tests and methods, and binds their arguments as Python does.
import { BrineError } from '../../data/errors/errors.ts';
import type { Value } from '../../data/values/value.ts';
import type { Item } from './objects.ts';
import type { Builtin } from './scope.ts';

export type { Builtin, Filter, Test } from './scope.ts';

export type Method<Self> = Builtin<Self, Item>;

/**
 * Declares a built-in with Python's argument binding. `signature` names the parameters after `self`, with `?` after the
 * optional ones: `'old new count?'`. `run` gives each optional parameter a default value.
 */
export function takes<Self, Result>(
  signature: string,
  run: (self: Self, ...args: Value[]) => Result,
): Builtin<Self, Result> {
  const words = signature.split(' ').filter(Boolean);
  const names = words.map((word) => word.replace('?', ''));
  const required = words.filter((word) => !word.endsWith('?')).length;
  return (self, { args, kwargs }, _scope, name) => {
    if (args.length > names.length)
      throw new BrineError(`'${name}' takes at most ${names.length} arguments, but was given ${args.length}`);
    const bound = kwargs.size > 0 ? [...args] : args;
    for (const [keyword, value] of kwargs) {
      const index = names.indexOf(keyword);
      if (index < 0) throw new BrineError(`'${name}' has no argument named '${keyword}'`);
      if (index < args.length) throw new BrineError(`'${name}' was given '${keyword}' twice`);
      bound[index] = value;
    }
    for (let index = 0; index < required; index++) {
      if (bound[index] === undefined) throw new BrineError(`'${name}' needs the argument '${names[index]}'`);
    }
    return run(self, ...bound);
  };
}

/**
 * Joins families of built-ins into one table. It is a `Map`, so that a template cannot reach a name such as
 * `constructor`.
 */
export function table<T>(...families: Record<string, T>[]): ReadonlyMap<string, T> {
  return new Map(families.flatMap((family) => Object.entries(family)));
}
