// The interface through which the state engine calls functions and reports its progress.
import type { Arguments, Signature } from '../data/schema/function.ts';
import type { Registry } from '../data/schema/registry.ts';
import type { Dict, Value } from '../data/values/value.ts';
import type { Chunk, StatePlan, StateResult, Step } from './state.ts';

/** What the engine needs from the minion or the master on which it runs. */
export interface StateHost {
  readonly states: Registry<Signature>;
  readonly signal: AbortSignal;
  /** Tells whether a text that looks like a slot came from an event, in which case it is not evaluated. */
  isUntrusted(slot: string): boolean;
  /** The shell for conditions. */
  readonly shell: Value;
  invoke(state: string, kwargs: Dict, step: Step): Promise<StateResult | StatePlan>;
  /** Calls an execution function, for a condition or a slot. */
  call(name: string, given: Arguments): Promise<{ value: Value; retcode: number }>;
  /** Gives the host for one state's conditions and slots, whose commands are logged as that state allows. */
  forState(chunk: Chunk): StateHost;
  /** Is called as each state begins. */
  started(chunk: Chunk): void;
  /** Is called with each result as soon as its state has ended. */
  finished(chunk: Chunk, result: Dict, total: number): Promise<void>;
}
