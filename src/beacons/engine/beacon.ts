// The contract between a beacon and the engine: what a beacon declares, and what it is given when it starts.
import type { MinionConfig } from '../../config/minion.ts';
import type { Log } from '../../data/log.ts';
import type { Checked, Shape } from '../../data/schema/types.ts';
import type { Dict } from '../../data/values/value.ts';
import type { MinionContext } from '../../execution/context.ts';

export interface BeaconContext {
  readonly config: MinionConfig;
  readonly log: Log;
  /** This signal is aborted when the beacon is stopped. */
  readonly signal: AbortSignal;
  /** Gives the time in seconds, on a clock that never jumps. */
  now(): number;
  /** Says whether `disable_during_state_run` mutes the beacon now. A beacon that sends its findings later needs this. */
  isPaused(): boolean;
  /**
   * Fires `salt/beacon/<id>/<name>/<suffix>`, with the minion's `id` added to the data. Gives false, and fires nothing,
   * if the beacon is paused or stopped.
   */
  emit(suffix: string, data: Dict): boolean;
  /**
   * Works like `emit`, but fires `salt/minion/<id>/recovered/<name>/<suffix>`. The tag differs so that a rule for the
   * alarm does not also react to the recovery.
   */
  recover(suffix: string, data: Dict): boolean;
  /**
   * Works like `emit`, but fires `salt/minion/<id>/rescan/<name>/<suffix>`. It says that the beacon has missed changes,
   * and looks again. The tag differs so that a rule for the changes does not take this for one.
   */
  rescan(suffix: string, data: Dict): boolean;
  /** Tells the operator of a fault that does not stop the beacon. The same text is not logged twice. */
  report(problem: string): void;
}

/**
 * A beacon that has been started. If it learns of changes by itself, it calls `emit` at any time and needs no `poll`.
 */
export interface Watcher {
  /** The engine calls this at once and then at each `interval`, but never while the last call is still running. */
  poll?(): void | Promise<void>;
  close?(): void | Promise<void>;
  /** The watcher aborts this signal, with the reason, if it has ended by itself. The engine then starts it again. */
  readonly lost?: AbortSignal;
}

export interface Beacon<S extends Shape = Shape> {
  readonly doc: string;
  readonly params: S;
  /**
   * A beacon that takes keys beyond `params`, such as mount points, says here what they mean. They arrive as `others`.
   */
  readonly others?: string;
  /**
   * Checks the settings without starting the beacon. It rejects those that fit `params`, but that `start` would refuse.
   */
  check?(settings: Checked<S> & { others: Dict }): void | Promise<void>;
  /**
   * Starts watching. An ArgumentError means that the settings are wrong. After any other error, the engine tries again
   * at each interval. Only a built-in beacon is given `minion`, with which it can call functions.
   */
  start(
    settings: Checked<S> & { others: Dict },
    context: BeaconContext,
    minion?: MinionContext,
  ): Watcher | Promise<Watcher>;
}

export type BeaconIndex = Readonly<Record<string, () => Promise<{ readonly beacon: Beacon }>>>;

export function defineBeacon<S extends Shape>(beacon: Beacon<S>): Beacon {
  return beacon;
}
