import { BrineError } from '../../data/errors.ts';
import { tuple, type Value } from '../../data/value.ts';
import { type Method, table, takes } from './builtin.ts';
import { LIMITS } from './limits.ts';
import { Attributes, Callable, type Item, Namespace, plainArguments } from './objects.ts';
import { update } from './python/collection-methods.ts';
import { asInteger } from './python/convert.ts';

function range(first: Value, second: Value, stride: Value): Value[] {
  const [start, stop] = second === null ? [0, asInteger(first)] : [asInteger(first), asInteger(second)];
  const step = asInteger(stride);
  if (step === 0) throw new BrineError('The step of a range cannot be zero');
  const length = Math.max(0, Math.ceil((stop - start) / step));
  if (length > LIMITS.range) throw new BrineError(`The range has more than the limit of ${LIMITS.range} numbers`);
  const numbers = [];
  for (let index = 0; index < length; index++) numbers.push(start + index * step);
  return numbers;
}

function cycler(items: Value[]): Item {
  if (items.length === 0) throw new BrineError("'cycler' needs at least one value");
  let position = 0;
  const methods = table({
    next: new Callable(() => items[position++ % items.length] ?? null),
    reset: new Callable(() => {
      position = 0;
      return null;
    }),
  });
  return new Attributes('Cycler', (name) =>
    name === 'current' ? items[position % items.length] : name === 'items' ? tuple(items) : methods.get(name),
  );
}

function joiner(separator: Value): Item {
  let calls = 0;
  return new Callable(() => (calls++ === 0 ? '' : separator));
}

const FUNCTIONS = table<Method<null>>({
  range: takes('start stop? step?', (_, first, second = null, step = 1) => range(first, second, step)),
  dict: (_, given) => update(new Map(), given),
  namespace: (_, given) => {
    const namespace = new Namespace();
    for (const [name, value] of update(new Map(), given)) namespace.fields.set(name, value);
    return namespace;
  },
  cycler: (_, { args }) => cycler(args),
  joiner: takes('sep?', (_, separator = ', ') => joiner(separator)),
});

export const GLOBALS: ReadonlyMap<string, Item> = new Map(
  Array.from(FUNCTIONS, ([name, run]) => [
    name,
    new Callable((given, scope) => {
      const result = run(null, plainArguments(given), scope, name);
      scope.budget.charge(result);
      return result;
    }),
  ]),
);
