// The network_settings beacon fires when a setting of a network interface has changed since the last check.
import { ArgumentError, messageOf } from '../data/errors/errors.ts';
import { didYouMean } from '../data/errors/suggest.ts';
import { globMatcher } from '../data/patterns/glob.ts';
import { pythonRegex } from '../data/patterns/regex.ts';
import { check, flag, mapping, refine, withDefault } from '../data/schema/types.ts';
import { within } from '../data/time/clock.ts';
import { equals } from '../data/values/compare.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, type Value } from '../data/values/value.ts';
import { type Attribute, ATTRIBUTES, type InterfaceSettings, readInterfaces } from '../system/interfaces.ts';
import { type BeaconContext, defineBeacon } from './engine/beacon.ts';
import { unknownKeys } from './engine/settings.ts';

/** A name with one of these is a regular expression. Any other is a glob, so `eth0.10` and `eth*` mean what they say. */
const REGEX_SYNTAX = /[\^$+|(\\{]|\.[*?]/;

/** A change to the network may have cut off the master, which a refresh of the grains waits for. */
const GRAINS_WAIT_MS = 5000;

const filledMapping = refine(mapping, 'a mapping that is not empty', (given) => given.size > 0);

interface Rule {
  readonly pattern: string;
  readonly matches: (name: string) => boolean;
  /** Each watched attribute, with the only new value that fires, or null if any does. */
  readonly onValues: ReadonlyMap<Attribute, Value>;
}

function matcherOf(pattern: string): Rule['matches'] {
  if (!REGEX_SYNTAX.test(pattern)) return globMatcher(pattern);
  const regex = pythonRegex(pattern);
  return (name) => regex.test(name);
}

function ruleOf(pattern: string, written: Value, context: BeaconContext): Rule {
  try {
    const onValues = new Map<Attribute, Value>();
    for (const [key, given] of check(filledMapping, written, pattern)) {
      const attribute = ATTRIBUTES.find((name) => name === key);
      if (!attribute)
        throw new ArgumentError(`there is no attribute '${str(key)}'.${didYouMean(str(key), ATTRIBUTES)}`);
      const options = check(withDefault(mapping, dict()), given, attribute);
      for (const problem of unknownKeys(options, ['onvalue'])) context.report(`${pattern}: ${attribute}: ${problem}`);
      const onValue = options.get('onvalue') ?? null;
      // The states are in capitals, and `down` would never match.
      onValues.set(
        attribute,
        attribute === 'operstate' && typeof onValue === 'string' ? onValue.toUpperCase() : onValue,
      );
    }
    return { pattern, matches: matcherOf(pattern), onValues };
  } catch (error) {
    throw new ArgumentError(`under 'interfaces', ${pattern}: ${messageOf(error)}`);
  }
}

type Interfaces = ReadonlyMap<string, InterfaceSettings>;

/** Gives the new values that fire, by interface. While an interface does not exist, each of its values is null. */
function changesBetween(before: Interfaces, after: Interfaces, rules: readonly Rule[]): Map<string, Dict> {
  const changes = new Map<string, Dict>();
  for (const name of new Set([...before.keys(), ...after.keys()])) {
    const change: Dict = new Map();
    const watched = rules.filter(({ matches }) => matches(name)).flatMap(({ onValues }) => [...onValues]);
    for (const [attribute, onValue] of watched) {
      const value = after.get(name)?.get(attribute) ?? null;
      const hasChanged = !equals(value, before.get(name)?.get(attribute) ?? null);
      if (hasChanged && (onValue === null || equals(value, onValue))) change.set(attribute, value);
    }
    if (change.size > 0) changes.set(name, change);
  }
  return changes;
}

export const beacon = defineBeacon({
  doc: `Fire when an attribute of a network interface changes, or with \`onvalue\` when it changes to that value.
With \`coalesce\`, the changes of one check make one event.`,
  params: { interfaces: filledMapping, coalesce: flag(false) },
  start({ interfaces, coalesce }, context, minion) {
    const rules = Array.from(interfaces, ([pattern, written]) => ruleOf(str(pattern), written, context));
    const wanted = [...new Set(rules.flatMap(({ onValues }) => [...onValues.keys()]))];
    const isWatched = (name: string): boolean => rules.some(({ matches }) => matches(name));

    /** Tells whether the changes are dealt with. Those of a paused beacon are not, and the next check finds them again. */
    async function announce(changes: Map<string, Dict>): Promise<boolean> {
      if (changes.size === 0) return true;
      if (!coalesce)
        return [...changes].every(([name, change]) => context.emit(name, dict({ interface: name, change })));
      // As in Salt, a reaction to the one event finds the new addresses in the grains.
      const refreshed = minion?.facts.refreshGrains();
      await within(
        GRAINS_WAIT_MS,
        refreshed?.catch((error) => context.report(`the grains are old: ${messageOf(error)}`)),
      );
      return context.emit('result', dict({ changes }));
    }

    let last: Interfaces | undefined;
    return {
      async poll() {
        const current = await readInterfaces(isWatched, wanted, context.signal);
        for (const { pattern, matches } of rules) {
          if (![...current.keys()].some(matches)) context.report(`no interface matches '${pattern}'`);
        }
        const isSettled = await announce(changesBetween(last ?? current, current, rules));
        if (isSettled) last = current;
      },
    };
  },
});
