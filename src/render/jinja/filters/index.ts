import { table } from '../builtin.ts';
import { LOADING_FILTERS } from './load.ts';
import { NUMBER_FILTERS } from './numbers.ts';
import { PRETTY_FILTERS } from './pretty.ts';
import { SEQUENCE_FILTERS } from './sequences.ts';
import { SERIALISING_FILTERS } from './serialise.ts';
import { TEXT_FILTERS } from './text.ts';
import { WEB_FILTERS } from './web.ts';

/** Every filter. A later family overrides an earlier one, as Salt's filters override Jinja's. */
export const FILTERS = table(
  NUMBER_FILTERS,
  SEQUENCE_FILTERS,
  TEXT_FILTERS,
  WEB_FILTERS,
  PRETTY_FILTERS,
  SERIALISING_FILTERS,
  LOADING_FILTERS,
);
