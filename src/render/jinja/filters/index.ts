// The table of all filters, both Jinja's and Salt's.
import { table } from '../builtin.ts';
import { MAPPING_FILTERS } from './collections/mapping.ts';
import { PLAIN_FILTERS } from './plain.ts';

export const FILTERS = table(Object.fromEntries(PLAIN_FILTERS), MAPPING_FILTERS);
