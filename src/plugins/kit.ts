// A plug-in imports this file as 'brine/plugin'. It holds the same tools with which the built-in functions are
// declared.
export { type Beacon, type BeaconContext, defineBeacon, type Watcher } from '../beacons/engine/beacon.ts';
export { ArgumentError, BrineError } from '../data/errors/errors.ts';
export {
  anything,
  boolean,
  count,
  flag,
  integer,
  listOf,
  mapping,
  noEffect,
  number,
  oneOf,
  oneOrMany,
  optional,
  param,
  seconds,
  text,
  type Type,
  withDefault,
} from '../data/schema/types.ts';
export { type Data, type Dict, dict, type Value } from '../data/values/value.ts';
export { define, defineState, type MinionContext, type StateContext } from '../execution/context.ts';
export { define as defineRunner, type MasterContext } from '../execution/master-job.ts';
export type { StatePlan, StateResult } from '../highstate/state.ts';
