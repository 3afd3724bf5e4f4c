// What a state function is given, and what it answers.
import type { Dict, Fields, Value } from '../data/values/value.ts';

export interface StateResult {
  /** Whether the state succeeded. It is `null` in a dry run of a state that would change something. */
  readonly result: boolean | null;
  readonly comment: string | readonly string[];
  readonly changes?: Dict | Fields;
  readonly warnings?: readonly string[];
  /** Further keys of the result, such as another `name`. */
  readonly extra?: Fields;
}

/** What a state would do. A dry run reports it as it stands, and a real run calls `apply`. */
export interface StatePlan extends Omit<StateResult, 'result'> {
  apply(): StateResult | Promise<StateResult>;
}

/** One state to run, which Salt calls a low chunk. */
export interface Chunk {
  readonly id: string;
  readonly sls: string;
  readonly saltenv: string;
  readonly module: string;
  readonly fun: string;
  readonly name: Value;
  /** All the state's keys, as `state.show_lowstate` has them. */
  readonly low: Dict;
}

/** What a state function is told about the run that it is part of. */
export interface Step {
  readonly chunk: Chunk;
  /** Whether this is a dry run. Most states need not look, because they answer with a plan. */
  readonly test: boolean;
  /** When the state before this one began, or else the run, in milliseconds since 1970. */
  readonly previousStart: number;
  /** All states of the run, in order. */
  readonly chunks: readonly Chunk[];
  /** The watched states that changed, for `mod_watch`. */
  readonly changed: readonly Chunk[];
  /** Gives the value that all states of this run share under `key`. It is made at first use. */
  shared<T>(key: SharedKey<T>): T;
}

export interface SharedKey<T> {
  create(): T;
}
