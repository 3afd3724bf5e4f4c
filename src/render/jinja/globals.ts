// The functions that every template can call, such as `range`, `namespace` and `raise`.
import { BrineError } from '../../data/errors/errors.ts';
import { type Dict, tuple, type Value } from '../../data/values/value.ts';
import { type Builtin, table, takes } from './builtin.ts';
import { Callable } from './callable.ts';
import { LIMITS } from './limits/budget.ts';
import { withTimeLimitIfLarge } from './limits/watchdog.ts';
import type { MaybePromise } from './maybe-promise.ts';
import { Attributes, type Item, Namespace, plainArguments, TemplateObject, Undefined } from './objects.ts';
import { update } from './python/collection-methods.ts';
import { asInteger, toText } from './python/convert.ts';
import { asOrdered } from './python/ordered.ts';
import { view } from './python/views.ts';
import { callSalt } from './salt-call.ts';
import type { Scope } from './scope.ts';

const NO_MATCH = 'BRINE_IFELSE_DEFAULT';

function range(first: Value, second: Value, stride: Value): Value[] {
  const [start, stop] = second === null ? [0, asInteger(first)] : [asInteger(first), asInteger(second)];
  const step = asInteger(stride);
  if (step === 0) throw new BrineError('The step of a range cannot be zero');
  const length = Math.max(0, Math.ceil((stop - start) / step));
  if (length > LIMITS.range) throw new BrineError(`The range has more than the limit of ${LIMITS.range} numbers`);
  const numbers = [];
  for (let index = 0; index < length; index++) numbers.push(start + index * step);
  return view(numbers, () => `range(${start}, ${stop}${step === 1 ? '' : `, ${step}`})`);
}

function cycler(items: Value[]): Item {
  if (items.length === 0) throw new BrineError("'cycler' needs at least one value");
  let position = 0;
  const methods = table({
    next: new Callable(() => {
      const item = items[position % items.length] ?? null;
      position++;
      return item;
    }),
    reset: new Callable(() => {
      position = 0;
      return null;
    }),
  });
  return new Attributes('Cycler', (name) => {
    if (name === 'current') return items[position % items.length];
    return name === 'items' ? tuple(items) : methods.get(name);
  });
}

function joiner(separator: Value): Item {
  let isFirstCall = true;
  return new Callable(() => {
    if (!isFirstCall) return separator;
    isFirstCall = false;
    return '';
  });
}

/** Gives the value after the first target that matches this minion, or else the last argument. */
const ifElse: Builtin<null, MaybePromise<Item>> = (_, { args, kwargs }, scope, name) => {
  if (args.length % 2 === 0) throw new BrineError("'ifelse' needs pairs of a target and a value, and then a default");
  const lookup: Dict = new Map();
  for (let index = 0; index < args.length - 1; index += 2) {
    const [target = null, value = null] = args.slice(index);
    if (target !== false) lookup.set(target === true ? '*' : target, value);
  }
  lookup.set(NO_MATCH, args.at(-1) ?? null);
  return callSalt(
    name,
    'match.filter_by',
    { args: [lookup], kwargs: new Map([...kwargs, ['default', NO_MATCH]]) },
    scope,
  );
};

function fullContext({ render, templateRun }: Scope): Dict {
  const { variables } = render.options;
  const context: Dict = new Map();
  for (const name of [...(variables.keys?.() ?? []), ...templateRun.names.keys()].map(toText)) {
    const item = templateRun.names.get(name) ?? variables.get(name) ?? null;
    if (!(item instanceof Undefined)) context.set(name, item instanceof TemplateObject ? toText(item) : item);
  }
  return context;
}

const FUNCTIONS = table<Builtin<null, MaybePromise<Item>>>({
  raise: takes('msg', (_, message) => {
    throw new BrineError(`Jinja error: ${toText(message)}`);
  }),
  ifelse: ifElse,
  odict: (_, given) => asOrdered(update(new Map(), given)),
  show_full_context: (_, _given, scope) => fullContext(scope),
  lipsum: () => {
    throw new BrineError("The function 'lipsum' is not supported");
  },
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
      const result = withTimeLimitIfLarge(name, given.args, () => run(null, plainArguments(given), scope, name));
      scope.budget.charge(result);
      return result;
    }),
  ]),
);
