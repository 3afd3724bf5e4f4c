// Looks up attributes, methods and items, as in `value.name` and `value[key]`.
import { ownKey } from '../../../data/values/compare.ts';
import { isDict, isInt, isList, Tuple, type Value } from '../../../data/values/value.ts';
import { defineTask } from '../../../system/offload/task.ts';
import { type Method, table } from '../builtin.ts';
import { Callable } from '../callable.ts';
import { runOrOffload } from '../limits/offloadable.ts';
import { withTimeLimitIfLarge } from '../limits/watchdog.ts';
import { type CallArguments, defined, type Item, plainArguments, TemplateObject, Undefined } from '../objects.ts';
import type { Scope } from '../scope.ts';
import { DICT_METHODS, LIST_METHODS, TUPLE_METHODS } from './collection-methods.ts';
import { bounded, codePoints, keyIn, toData, toRepr, typeOf } from './convert.ts';
import { formatMethods } from './format.ts';
import { BYTES_METHODS, STRING_METHODS } from './string-methods.ts';

/** One result of `groupby`. It is a pair whose halves also have the names `grouper` and `list`. */
export class Group extends Tuple {}

const ALL_STRING_METHODS = table(Object.fromEntries(STRING_METHODS), formatMethods({ getAttribute, getItem }));

/** Runs a slow method of a string in a helper process. There is no scope there, and no method of a string needs one. */
const stringMethodTask = defineTask('The method', (name: string, self: string, given: CallArguments) =>
  toData(ALL_STRING_METHODS.get(name)?.(self, given, undefined as never, name) as Item),
);

export function methodInHelper(name: string, self: string, given: CallArguments, { budget }: Scope): Promise<Item> {
  return budget.offload((limits) => stringMethodTask.inHelper(limits, name, self, given));
}

/** Gives the method as a function that is bound to `self`, and that runs within the render's limits. */
function bind<Self>(methods: ReadonlyMap<string, Method<Self>>, self: Self, name: string): Item | undefined {
  const method = methods.get(name);
  if (!method) return undefined;
  return new Callable((given, scope) => {
    const run = (): Item => method(self, plainArguments(given), scope, name);
    // `append` and `get` take the same time on a value of any size.
    if (name === 'append' || name === 'get') return run();
    scope.budget.charge(isDict(self) ? given.args[0] : self);
    scope.budget.checkSoon();
    if (typeof self === 'string') {
      const inHelper = (): Promise<Item> => methodInHelper(name, self, plainArguments(given), scope);
      return runOrOffload({ name, operands: [self, given.args, given.kwargs], onMainThread: run, inHelper });
    }
    return withTimeLimitIfLarge(name, isDict(self) ? given.args : [self, given.args], run);
  });
}

export function findAttribute(target: Item, name: string): Item | undefined {
  if (isDict(target)) return bind(DICT_METHODS, target, name);
  if (typeof target === 'string') return bind(ALL_STRING_METHODS, target, name);
  if (target instanceof TemplateObject) return target.attribute?.(name);
  if (target instanceof Uint8Array) return bind(BYTES_METHODS, target, name);
  if (!isList(target)) return undefined;
  if (target instanceof Group && (name === 'grouper' || name === 'list')) return target[name === 'list' ? 1 : 0];
  return bind(target instanceof Tuple ? TUPLE_METHODS : LIST_METHODS, target, name);
}

function findItem(target: Value, key: Value): Item | undefined {
  if (isDict(target)) return target.get(typeof key === 'number' ? keyIn(target, key) : ownKey(target, bounded(key)));
  if (!isInt(key) && typeof key !== 'boolean') return undefined;
  if (typeof target === 'string') return codePoints(target).at(Number(key));
  return isList(target) || target instanceof Uint8Array ? target.at(Number(key)) : undefined;
}

export function missing(target: Value, key: Value): Undefined {
  const kind = typeof key === 'string' ? 'attribute' : 'element';
  return new Undefined(
    () => `'${target === null ? 'None' : `${typeOf(target)} object`}' has no ${kind} ${toRepr(key)}`,
  );
}

/** Evaluates `target.name`, for which a method takes precedence over a key. */
export function getAttribute(item: Item, name: string): Item {
  const target = defined(item);
  let found = findAttribute(target, name);
  if (found === undefined) found = findItem(target, name);
  return found === undefined ? missing(target, name) : found;
}

/** Evaluates `target[key]`, for which a key takes precedence over a method. */
export function getItem(item: Item, key: Value): Item {
  const target = defined(item);
  let found = findItem(target, defined(key));
  if (found === undefined && typeof key === 'string') found = findAttribute(target, key);
  return found === undefined ? missing(target, key) : found;
}
