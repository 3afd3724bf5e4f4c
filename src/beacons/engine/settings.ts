import { ArgumentError } from '../../data/errors/errors.ts';
import { str } from '../../data/values/repr.ts';
import { didYouMean } from '../../data/errors/suggest.ts';
import {
  type Checked,
  checkFields,
  flag,
  optional,
  refine,
  seconds,
  type Shape,
  text,
} from '../../data/schema/types.ts';
import { type Dict, isDict, isList, type Value } from '../../data/values/value.ts';
import type { Beacon, BeaconIndex } from './beacon.ts';

/** The settings that every beacon has. */
export const COMMON = {
  enabled: flag(true),
  beacon_module: optional(text),
  interval: optional(refine(seconds, 'a number of seconds from 0 to 2000000', (value) => value <= 2_000_000)),
  run_once: flag(false),
  disable_during_state_run: flag(false),
};

/** Salt writes a beacon's settings as a list of mappings, and once wrote them as one mapping. */
export function flatten(written: Value): Dict {
  const parts = isList(written) ? written : [written ?? new Map()];
  if (!parts.every(isDict)) throw new ArgumentError('its settings must be a list of mappings, such as "- interval: 5"');
  return new Map(parts.flatMap((part) => [...part]));
}

export function without(settings: Dict, names: readonly string[]): Dict {
  return new Map([...settings].filter(([key]) => !names.includes(str(key))));
}

/** Salt passes over a misspelt key in silence. The beacon still runs here, but the operator is told. */
export function unknownKeys(settings: Dict, known: readonly string[]): string[] {
  return Array.from(without(settings, known).keys(), str).map(
    (key) => `'${key}' is not one of its settings, and has no effect.${didYouMean(key, known)}`,
  );
}

export async function loadBeacon(index: BeaconIndex, name: string, written: Value): Promise<Beacon> {
  const module = checkFields(COMMON, flatten(written)).beacon_module ?? name;
  const loader = Object.hasOwn(index, module) ? index[module] : undefined;
  if (!loader) throw new ArgumentError(`there is no beacon '${module}'.${didYouMean(module, Object.keys(index))}`);
  return (await loader()).beacon;
}

export const knownKeys = (beacon: Beacon): string[] => [...Object.keys(COMMON), ...Object.keys(beacon.params)];

/** What the beacon's `start` is given. */
export function readSettings(beacon: Beacon, written: Value): Checked<Shape> & { others: Dict } {
  const settings = flatten(written);
  return { ...checkFields(beacon.params, settings), others: without(settings, knownKeys(beacon)) };
}
