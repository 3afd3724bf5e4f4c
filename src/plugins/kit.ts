// What a plug-in imports from 'brine/plugin': the same tools with which the built-in functions are declared.
export { type Beacon, type BeaconContext, defineBeacon, type Watcher } from '../beacons/beacon.ts';
export { ArgumentError, BrineError } from '../data/errors.ts';
export type { StatePlan, StateResult } from '../data/state.ts';
export {
  anything,
  boolean,
  count,
  flag,
  integer,
  listOf,
  mapping,
  number,
  oneOf,
  oneOrMany,
  optional,
  seconds,
  text,
  type Type,
  withDefault,
} from '../data/types.ts';
export { type Data, type Dict, dict, type Value } from '../data/value.ts';
export { define, defineState, type MinionContext, type StateContext } from '../jobs/context.ts';
export { define as defineRunner, type MasterContext } from '../jobs/master-job.ts';
