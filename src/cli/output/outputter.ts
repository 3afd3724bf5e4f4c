// Defines what an outputter is, and the options that it is given.
import { STATE_OUTPUT_KEYS } from '../../config/keys/state-output.ts';
import { type Checked, checkFields } from '../../data/schema/types.ts';
import type { Value } from '../../data/values/value.ts';

export type StateStyle = Readonly<Checked<typeof STATE_OUTPUT_KEYS>>;
export const DEFAULT_STATE_STYLE: StateStyle = checkFields(STATE_OUTPUT_KEYS, new Map());

export interface OutputOptions {
  readonly color: boolean;
  /**
   * The value of `--out-indent`, for json, yaml and pprint. A negative one puts JSON on one line and YAML in brackets.
   */
  readonly indent?: number;
  /** The job's return code was not 0, which turns the keys of nested output red. */
  readonly failed?: boolean;
  readonly states?: StateStyle;
}

/** Gives `undefined` for data of a shape that it cannot show, which is then shown nested. */
export type Outputter = (value: Value, options: OutputOptions) => string | undefined;
