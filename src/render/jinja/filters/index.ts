import { table } from '../builtin.ts';
import { MAPPING_FILTERS } from './collections/mapping.ts';
import { PLAIN_FILTERS } from './plain.ts';

/** Every filter, Jinja's and Salt's. */
export const FILTERS = table(Object.fromEntries(PLAIN_FILTERS), MAPPING_FILTERS);
