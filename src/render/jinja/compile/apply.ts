// Applies a filter or a test by its name, within the render's limits.
import { BrineError } from '../../../data/errors/errors.ts';
import { didYouMean } from '../../../data/errors/suggest.ts';
import type { Value } from '../../../data/values/value.ts';
import type { Filter } from '../builtin.ts';
import { runOrOffload } from '../limits/offloadable.ts';
import { filterInHelper, OFFLOADABLE_FILTERS, TEXT_FILTERS } from '../limits/slow-filters.ts';
import { withTimeLimitIfLarge } from '../limits/watchdog.ts';
import { andThen, mapSeries, type MaybePromise } from '../maybe-promise.ts';
import { type CallArguments, Escaped, type Item, Markup, plain, plainArguments, Safe } from '../objects.ts';
import { MixedText } from '../origins/mixed-text.ts';
import { areOwn, operandsOf, track } from '../origins/operations.ts';
import { isOwnText, type Origins } from '../origins/origins.ts';
import { asString, members, toText, truth } from '../python/convert.ts';
import { View } from '../python/views.ts';
import type { Scope } from '../scope.ts';

/** These filters only lay text out, so they can be applied to text in which the `print` hook has put placeholders. */
const LAYS_OUT = new Set(['indent', 'trim', 'string', 'safe', 'default', 'd']);
/** These filters would alter placeholders, so their result stays safe only if the hook left the input unchanged. */
const REWRITES = new Set(['upper', 'lower', 'capitalize', 'title', 'replace', 'center', 'wordwrap']);
/** Filters whose time does not grow with their input. */
const INSTANT = new Set(['default', 'd', 'length', 'count', 'first', 'last', 'traverse', 'is_list', 'sequence']);
/** These filters move large work to a helper process by themselves. */
const LOADS = new Set(['load_yaml', 'load_json', 'load_text']);

function find<T>(known: ReadonlyMap<string, T>, kind: string, name: string): T {
  const found = known.get(name);
  if (!found) throw new BrineError(`There is no ${kind} named '${name}'.${didYouMean(name, [...known.keys()])}`);
  return found;
}

function runFilter(filter: Filter, name: string, value: Value, given: CallArguments, scope: Scope): MaybePromise<Item> {
  const apply = (): MaybePromise<Item> => filter(value, given, scope, name);
  if (INSTANT.has(name) || LOADS.has(name)) return apply();
  const operands = [value, given.args, given.kwargs];
  if (!OFFLOADABLE_FILTERS.has(name)) return withTimeLimitIfLarge(name, operands, apply);
  const asList = (operand: Value): Value =>
    operand instanceof View && !TEXT_FILTERS.has(name) ? [...operand] : operand;
  return runOrOffload({
    name,
    operands: [asList(value), given.args.map(asList), given.kwargs],
    onMainThread: apply,
    inHelper: () => filterInHelper(name, value, given, scope),
  });
}

/**
 * Gives the text that `{{ }}` writes for a list or a dict. If the work cannot be offloaded, it runs without a time
 * limit.
 */
export function textToPrint(value: Value, scope: Scope): MaybePromise<string> {
  const onMainThread = (): string => toText(value);
  const inHelper = (): Promise<Item> => filterInHelper('string', value, { args: [], kwargs: new Map() }, scope);
  return andThen(
    runOrOffload({ name: 'string', operands: [value], onMainThread, inHelper, fallback: onMainThread }),
    toText,
  );
}

/**
 * Applies a filter, and decides whether the result of a safe input is still safe. `literal` says that every argument is
 * a literal in the template. That matters because an argument from elsewhere, such as an event, must not become safe.
 */
export function applyFilter(
  name: string,
  input: Item,
  given: CallArguments,
  scope: Scope,
  literal = false,
): MaybePromise<Item> {
  const filter = find(scope.render.filters, 'filter', name);
  if (input instanceof Markup && (name === 'escape' || name === 'e')) return input;
  const { print } = scope.render.options;
  // The hook is applied to each line, so that the added margins stay outside the placeholders. A YAML block scalar
  // then removes them again.
  if (name === 'indent' && print && typeof input === 'string') {
    const printed = input.replace(/[^\n]+/g, (line) => print(line, line));
    input = new Safe(input, printed);
  }
  function run(value: Value): MaybePromise<Item> {
    scope.budget.charge(value);
    return andThen(runFilter(filter, name, value, given, scope), (result) => {
      scope.budget.charge(result);
      scope.budget.checkSoon();
      return result;
    });
  }
  const result = andThen(scope.budget.step(), () => run(plain(input)));
  if (!(input instanceof Safe) || input instanceof Escaped) return result;
  const { text: unprinted, printed: written } = input;
  const unhooked = unprinted === written;
  const trusted =
    literal ||
    [...given.args, ...given.kwargs.values()].every((arg) => typeof arg !== 'string' && typeof arg !== 'object');
  if (!trusted || !(LAYS_OUT.has(name) || (unhooked && REWRITES.has(name)))) return result;
  return andThen(result, (item) =>
    andThen(unhooked ? item : run(written), (hooked) => {
      const text = plain(item);
      const printed = plain(hooked);
      return typeof text === 'string' && typeof printed === 'string' ? new Safe(text, printed) : item;
    }),
  );
}

/** Applies a filter in a render that tracks origins, and gives the result with its origin. */
export function applyTrackedFilter(
  name: string,
  input: Item,
  given: CallArguments<Item>,
  scope: Scope,
  origins: Origins,
): MaybePromise<Item> {
  const isOwnArguments = areOwn(given, origins);
  const onPrinted = (): MaybePromise<Item> => applyFilter(name, input, plainArguments(given), scope, isOwnArguments);
  if (name === 'indent') {
    // A margin that is given as text would be printed as it is.
    const hasMargin = operandsOf(given).some((operand) => typeof plain(operand) === 'string');
    if (hasMargin && !isOwnArguments) return andThen(onPrinted(), plain);
    return andThen(onPrinted(), (result) =>
      input instanceof Markup && result instanceof Safe ? new Markup(result.text, result.printed) : result,
    );
  }
  if (input instanceof Markup && (name === 'escape' || name === 'e')) return input;
  if (input instanceof Safe && !(input instanceof Escaped)) {
    if (name === 'string' && operandsOf(given).length === 0) return input;
    if (name === 'safe' && !(input instanceof MixedText)) return new Markup(input.text, input.printed);
    // After `indent`, the text has margins that the printed form leaves to YAML, so the two cannot be cut alike.
    if (name === 'trim' && origins.placeholders.fill(input.printed) !== input.text) return onPrinted();
  }
  const [filter, ...args] = given.args;
  if (name === 'map' && filter !== undefined) {
    const items = truth(input) ? members(input) : [];
    const applyTo = (item: Value): MaybePromise<Item> =>
      applyTrackedFilter(
        asString(plain(filter)),
        origins.member(input, item),
        { args, kwargs: given.kwargs },
        scope,
        origins,
      );
    // An event that chooses the filter must not be able to choose `safe`.
    if (isOwnText(filter))
      return andThen(mapSeries(items, applyTo), (results) => origins.collect(results.map(plain), results));
    return applyFilter(name, plain(input), plainArguments(given), scope);
  }
  const run = (subject: Item, operands: CallArguments<Item>): MaybePromise<Item> =>
    applyFilter(name, plain(subject), plainArguments(operands), scope);
  return track({ name, subject: input, given, run }, origins);
}

export function applyTest(name: string, input: Item, given: CallArguments, scope: Scope): boolean {
  scope.budget.checkSoon();
  const test = find(scope.render.tests, 'test', name);
  const subject = name === 'escaped' ? input instanceof Markup : plain(input);
  return test(subject, given, scope, name);
}
