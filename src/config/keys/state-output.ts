// The keys that choose how the results of states are shown.
import { flag, oneOf, type Type, withDefault } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { isList } from '../../data/values/value.ts';
import { anyCase } from './value-types.ts';

const FORMS = ['full', 'terse', 'mixed', 'changes', 'filter'];
export const STATE_OUTPUTS: readonly string[] = [...FORMS, ...FORMS.map((form) => `${form}_id`)];

const results: Type<readonly string[]> = {
  expects: 'some of True, False and None, as a list or with commas between them',
  convert(value) {
    const words = (isList(value) ? value.map(str) : str(value).split(',')).map((word) => word.trim()).filter(Boolean);
    return words.every((word) => ['True', 'False', 'None'].includes(word)) ? words : undefined;
  },
};

export const STATE_OUTPUT_KEYS = {
  state_output: withDefault(anyCase(oneOf(...STATE_OUTPUTS)), 'full'),
  state_verbose: flag(true),
  state_output_diff: flag(false),
  state_output_profile: flag(true),
  state_output_exclude: withDefault(results, []),
  state_output_terse: withDefault(results, []),
};
