import type { Value } from '../../data/value.ts';

export interface OutputOptions {
  readonly color: boolean;
  /** `--out-indent`, for json, yaml and pprint. A negative one puts JSON on one line and YAML in brackets. */
  readonly indent?: number;
  /** The job's return code was not 0, which turns the keys of nested output red. */
  readonly failed?: boolean;
}

/** Gives `undefined` for data of a shape that it cannot show, which is then shown nested. */
export type Outputter = (value: Value, options: OutputOptions) => string | undefined;
