import { ownKey } from '../../../data/values/compare.ts';
import { BrineError } from '../../../data/errors/errors.ts';
import { isDict, isInt, isList, tuple, Tuple, type Value } from '../../../data/values/value.ts';
import type { Method } from '../builtin.ts';
import { runMovable } from '../limits/movable.ts';
import { Callable, defined, type Item, plainArguments, TemplateObject, Undefined } from '../objects.ts';
import { methodInHelper } from '../limits/slow-methods.ts';
import { watchedIfLarge } from '../limits/watchdog.ts';
import { DICT_METHODS, LIST_METHODS, TUPLE_METHODS } from './collection-methods.ts';
import { asInteger, bounded, codePoints, keyIn, toRepr, typeOf, wrongType } from './convert.ts';
import { BYTES_METHODS, STRING_METHODS } from './string-methods.ts';

/** What `groupby` gives: a pair whose halves also have names. */
export class Group extends Tuple {}

function bind<Self>(methods: ReadonlyMap<string, Method<Self>>, self: Self, name: string): Item | undefined {
  const method = methods.get(name);
  if (!method) return undefined;
  return new Callable((given, scope) => {
    // `append` and `get` take the same time on a value of any size.
    const run = (): Item => method(self, plainArguments(given), scope, name);
    if (name === 'append' || name === 'get') return run();
    scope.budget.charge(isDict(self) ? given.args[0] : self);
    scope.budget.checkSoon();
    if (typeof self === 'string') {
      const inHelper = (): Promise<Item> => methodInHelper(name, self, plainArguments(given), scope);
      return runMovable({ name, operands: [self, given.args, given.kwargs], here: run, inHelper });
    }
    return watchedIfLarge(name, isDict(self) ? given.args : [self, given.args], run);
  });
}

export function findAttribute(target: Item, name: string): Item | undefined {
  if (isDict(target)) return bind(DICT_METHODS, target, name);
  if (typeof target === 'string') return bind(STRING_METHODS, target, name);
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

/** `target.name`: a method comes before a key. */
export function getAttribute(item: Item, name: string): Item {
  const target = defined(item);
  let found = findAttribute(target, name);
  if (found === undefined) found = findItem(target, name);
  return found === undefined ? missing(target, name) : found;
}

/** `target[key]`: a key comes before a method. */
export function getItem(item: Item, key: Value): Item {
  const target = defined(item);
  let found = findItem(target, defined(key));
  if (found === undefined && typeof key === 'string') found = findAttribute(target, key);
  return found === undefined ? missing(target, key) : found;
}

export function getSlice(target: Value, [start = null, stop = null, stride = null]: Value[]): Value {
  const isSequence = typeof target === 'string' || isList(target) || target instanceof Uint8Array;
  if (!isSequence) return wrongType('a list or a string to slice', target);
  const source = typeof target === 'string' ? codePoints(target) : target;
  const step = stride === null ? 1 : asInteger(stride);
  if (step === 0) throw new BrineError('The step of a slice cannot be zero');
  const [lowest, highest] = step > 0 ? [0, source.length] : [-1, source.length - 1];
  function place(bound: Value, fallback: number): number {
    if (bound === null) return fallback;
    const index = asInteger(bound);
    return Math.min(highest, Math.max(lowest, index < 0 ? index + source.length : index));
  }
  const [from, to] = [place(start, step > 0 ? lowest : highest), place(stop, step > 0 ? highest : lowest)];
  if (typeof source === 'string' && step === 1) return source.slice(from, to);
  const length = Math.max(0, Math.ceil((to - from) / step));
  const picked = Array.from({ length }, (_, index) => source[from + index * step] ?? null);
  if (typeof target === 'string') return (picked as string[]).join('');
  if (target instanceof Uint8Array) return Uint8Array.from(picked, asInteger);
  return target instanceof Tuple ? tuple(picked) : picked;
}
