// Reads a beacon's settings as they are written under `beacons:`, and finds the beacon that they name.
import { ArgumentError } from '../../data/errors/errors.ts';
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
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, isDict, isList, type Value } from '../../data/values/value.ts';
import { without } from '../../data/values/without.ts';
import type { Beacon, BeaconIndex } from './beacon.ts';

/** The settings that every beacon has. */
export const COMMON = {
  enabled: flag(true),
  beacon_module: optional(text),
  interval: optional(refine(seconds, 'a number of seconds from 0 to 2000000', (value) => value <= 2_000_000)),
  run_once: flag(false),
  disable_during_state_run: flag(false),
};

export const isFunctionName = (value: Value): boolean => typeof value === 'string' && /^\w+\.\w+$/.test(value);

/**
 * Merges a beacon's settings into one mapping. Salt takes a list of mappings, and its older versions took one mapping.
 */
export function flatten(written: Value): Dict {
  const items = isList(written) ? written : [written ?? dict()];
  // Salt's documentation of salt_monitor lists the bare names of functions among the settings.
  const parts = items.map((item) => (isFunctionName(item) ? new Map([[item, null]]) : item));
  if (!parts.every(isDict)) throw new ArgumentError('its settings must be a list of mappings, such as "- interval: 5"');
  return new Map(parts.flatMap((part) => [...part]));
}

/**
 * Gives a warning for each unknown key. Salt ignores a misspelt key; here the beacon still runs, but the operator is
 * told.
 */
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

/** Checks the settings, and gives them in the form that the beacon's `start` takes. */
export function readSettings(beacon: Beacon, written: Value): Checked<Shape> & { others: Dict } {
  const settings = flatten(written);
  return { ...checkFields(beacon.params, settings), others: without(settings, knownKeys(beacon)) };
}
