// Gives the result of a call its origin. That needs the function's name and, for a method, the value that it belongs
// to, so both are noted when the template looks the function up.
import { isDict } from '../../../data/values/value.ts';
import { Callable } from '../callable.ts';
import { HostObject } from '../host.ts';
import { andThen, type MaybePromise } from '../maybe-promise.ts';
import { type CallArguments, type Item, Namespace, plain, Safe } from '../objects.ts';
import { areOwn, orFallback, track } from './operations.ts';
import { isContainer, type Origins } from './origins.ts';

type Binding =
  | { readonly kind: 'method'; readonly name: string; readonly subject: Item }
  | { readonly kind: 'salt' | 'global'; readonly name: string };

/**
 * These execution functions answer from their arguments, the configuration or the tree. Any other may answer with what
 * a minion has sent, as `mine.get` and most runners do.
 */
const READS_OWN_DATA = new Set([
  ...['config.get', 'config.option', 'cp.get_file_str', 'defaults.deepcopy', 'defaults.merge', 'environ.get'],
  ...['grains.filter_by', 'grains.get', 'grains.item', 'grains.items', 'slsutil.merge', 'slsutil.update', 'test.echo'],
  ...['pillar.filter_by', 'pillar.get', 'pillar.item', 'pillar.items'],
]);

/** These can change what the grains, the environment or the configuration hold. */
const CHANGES_SETTINGS = /^(?:beacons|environ|grains|schedule|sdb|state)\.|^saltutil\.(?:refresh|sync|pillar)/;

const bindings = new WeakMap<Callable, Binding>();

/** Notes the name of one of Jinja's global functions. */
export function bindGlobal(name: string, found: Item): void {
  if (found instanceof Callable) bindings.set(found, { kind: 'global', name });
}

/** Gives what `target.key` or `target[key]` has found, with its origin. */
export function trackLookup(target: Item, key: Item, found: Item, origins: Origins): Item {
  const name = plain(key);
  if (!(found instanceof Callable) || typeof name !== 'string') return origins.member(target, found);
  if (target instanceof HostObject) {
    bindings.set(found, { kind: 'salt', name: `${target.type}.${name}`.replace(/^salt\./, '') });
    return found;
  }
  const isStored = isDict(target) && target.get(name) === plain(found);
  const hasMethods = isContainer(target) || typeof plain(target) === 'string';
  if (hasMethods && !isStored) bindings.set(found, { kind: 'method', name: `.${name}`, subject: target });
  return found;
}

export function trackCall(
  callee: Item,
  given: CallArguments<Item>,
  origins: Origins,
  call: (given: CallArguments<Item>) => MaybePromise<Item>,
): MaybePromise<Item> {
  const binding = callee instanceof Callable ? bindings.get(callee) : undefined;
  if (!binding) return call(given);
  const { name } = binding;
  const run = (_subject: Item, args: CallArguments<Item>): MaybePromise<Item> => call(args);
  if (binding.kind === 'method') return track({ name, subject: binding.subject, given, run }, origins);
  if (binding.kind === 'salt') return andThen(call(given), (result) => saltResult(name, given, result, origins));
  if (name === 'dict' || name === 'odict') return track({ name: `${name}()`, subject: null, given, run }, origins);
  return andThen(call(given), (result) => globalResult(name, given, result, origins));
}

function saltResult(name: string, given: CallArguments<Item>, result: Item, origins: Origins): Item {
  const isGivenOwn = areOwn(given, origins);
  if (!READS_OWN_DATA.has(name)) {
    if (!isGivenOwn && !name.startsWith('log.')) origins.givenUntrusted.add(name);
    return result;
  }
  if (isGivenOwn && !mayFindUntrusted(name, origins)) return origins.trustShared(result);
  return orFallback(result, given.args[1] ?? given.kwargs.get('default'));
}

/** Tells whether a function that reads the author's data may find untrusted text that the template has stored. */
function mayFindUntrusted(name: string, { givenUntrusted }: Origins): boolean {
  // Many functions can write a file.
  if (name === 'cp.get_file_str') return givenUntrusted.size > 0;
  return [...givenUntrusted].some((earlier) => CHANGES_SETTINGS.test(earlier));
}

function globalResult(name: string, given: CallArguments<Item>, result: Item, origins: Origins): Item {
  if (name === 'range') return origins.trust(result);
  if (result instanceof Namespace) {
    for (const [field, item] of given.kwargs) result.fields.set(field, item);
    return result;
  }
  if (name !== 'joiner' || !(result instanceof Callable) || !areOwn(given, origins)) return result;
  return new Callable((args, scope) =>
    andThen(result.call(args, scope), (text) => (typeof text === 'string' ? new Safe(text) : text)),
  );
}
