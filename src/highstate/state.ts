// What a state function is given, and what it answers.
import type { Dict, Fields, Value } from '../data/values/value.ts';

export interface StateResult {
  /** Null: it would change something, and this is a dry run. */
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

/** One state to run: Salt's low chunk. */
export interface Chunk {
  readonly id: string;
  readonly sls: string;
  readonly saltenv: string;
  readonly module: string;
  readonly fun: string;
  readonly name: Value;
  /** All its keys, as `state.show_lowstate` has them. */
  readonly low: Dict;
}

/** A state's place in its run. */
export interface Step {
  readonly chunk: Chunk;
  /** A dry run. Most states need not look: they answer with a plan. */
  readonly test: boolean;
  /** When the state before this one began, or else the run, in milliseconds since 1970. */
  readonly previousStart: number;
  /** All states of the run, in order. */
  readonly chunks: readonly Chunk[];
  /** For `mod_watch`: the watched states that changed. */
  readonly changed: readonly Chunk[];
  /** The value that all states of this run share under `key`, made at first use. */
  shared<T>(key: SharedKey<T>): T;
}

export interface SharedKey<T> {
  create(): T;
}
