// What a beacon declares, and what it is given.
import type { MinionConfig } from '../../config/minion.ts';
import type { Log } from '../../data/log.ts';
import type { Checked, Shape } from '../../data/schema/types.ts';
import type { Dict } from '../../data/values/value.ts';

export interface BeaconContext {
  readonly config: MinionConfig;
  readonly log: Log;
  /** Aborted when the beacon is stopped. */
  readonly signal: AbortSignal;
  /** Seconds on a clock that never jumps. */
  now(): number;
  /** Fires `salt/beacon/<id>/<name>/<suffix>`, with the minion's `id` added. False if the beacon is paused or stopped. */
  emit(suffix: string, data: Dict): boolean;
  /** As `emit`, but fires `salt/minion/<id>/recovered/<name>/<suffix>`, which no rule for the alarm matches. */
  recover(suffix: string, data: Dict): boolean;
  /** Tells the operator of a fault that the beacon lives with. A repeat is not logged again. */
  report(problem: string): void;
}

/** A started beacon. One that pushes calls `emit` whenever it likes, and needs no `poll`. */
export interface Watcher {
  /** Called at once and then at each `interval`, never while the last call is still running. */
  poll?(): void | Promise<void>;
  close?(): void | Promise<void>;
  /** Aborted, with the reason, if it has ended by itself. The beacon is then started again. */
  readonly lost?: AbortSignal;
}

export interface Beacon<S extends Shape = Shape> {
  readonly doc: string;
  readonly params: S;
  /** Says what the other keys mean, for a beacon that takes any, such as mount points. They arrive as `others`. */
  readonly others?: string;
  /** Rejects for settings that `params` let through, and that `start` would refuse. */
  check?(settings: Checked<S> & { others: Dict }): Promise<void>;
  /** An ArgumentError means that the settings are wrong. After any other error it is called again at each interval. */
  start(settings: Checked<S> & { others: Dict }, context: BeaconContext): Watcher | Promise<Watcher>;
}

export type BeaconIndex = Readonly<Record<string, () => Promise<{ readonly beacon: Beacon }>>>;

export function defineBeacon<S extends Shape>(beacon: Beacon<S>): Beacon {
  return beacon;
}
