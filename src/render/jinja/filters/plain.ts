// Gathers the filters that work without the evaluator, so that a helper process can run them.
import { table } from '../builtin.ts';
import { DICT_FILTERS } from './collections/dicts.ts';
import { LIST_FILTERS } from './collections/lists.ts';
import { SEQUENCE_FILTERS } from './collections/sequences.ts';
import { SET_FILTERS } from './collections/sets.ts';
import { DATE_FILTERS } from './dates.ts';
import { LOADING_FILTERS } from './formats/load.ts';
import { PRETTY_FILTERS } from './formats/pretty.ts';
import { SERIALISING_FILTERS } from './formats/serialise.ts';
import { XML_FILTERS } from './formats/xml.ts';
import { HASH_FILTERS } from './hashes.ts';
import { LINK_FILTERS } from './links.ts';
import { NETWORK_FILTERS } from './network/index.ts';
import { NUMBER_FILTERS } from './numbers.ts';
import { PATH_FILTERS } from './paths.ts';
import { RANDOM_FILTERS } from './random.ts';
import { REGEX_FILTERS } from './regex.ts';
import { TEXT_FILTERS } from './text.ts';
import { WEB_FILTERS } from './web.ts';
import { WORD_FILTERS } from './words.ts';

/** The filters that apply no other filter or test. */
export const PLAIN_FILTERS = table(
  DATE_FILTERS,
  DICT_FILTERS,
  HASH_FILTERS,
  LINK_FILTERS,
  LIST_FILTERS,
  LOADING_FILTERS,
  NETWORK_FILTERS,
  NUMBER_FILTERS,
  PATH_FILTERS,
  PRETTY_FILTERS,
  RANDOM_FILTERS,
  REGEX_FILTERS,
  SEQUENCE_FILTERS,
  SERIALISING_FILTERS,
  SET_FILTERS,
  TEXT_FILTERS,
  WEB_FILTERS,
  WORD_FILTERS,
  XML_FILTERS,
);
