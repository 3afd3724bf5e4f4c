import { BrineError } from '../../data/errors/errors.ts';
import { anything, flag, integer, mapping, optional, param, text, withDefault } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import type { Dict, Value } from '../../data/values/value.ts';
import { defineState } from '../../execution/context.ts';
import { setKeyValues } from '../../system/edit/keyvalue.ts';
import { openTarget, planEdit } from './editing.ts';

function wantedValues(key: string | null, value: Value, many: Dict | null): Map<string, string> {
  if (key !== null && value !== null) {
    if (many) throw new BrineError('Give either key and value, or key_values, not both');
    return new Map([[key, str(value)]]);
  }
  if (!many?.size) throw new BrineError('Give key and value, or key_values with at least one key');
  return new Map(Array.from(many, (pair) => [str(pair[0]), str(pair[1])]));
}

export const keyvalue = defineState({
  doc: 'Set the values of keys in a file of lines such as key=value.',
  example: {
    id: '/etc/ssh/sshd_config',
    args: ['key: PermitRootLogin', "value: 'no'", "separator: ' '", "uncomment: '# '"],
  },
  params: {
    name: param(text, 'The file, as an absolute path.'),
    key: param(optional(text), 'The key to set.'),
    value: param(optional(anything), 'The value for `key`.'),
    key_values: param(optional(mapping), 'Several keys with their values, in place of `key` and `value`.'),
    separator: param(
      withDefault(text, '='),
      'What stands between a key and its value. It is matched exactly, with its spaces.',
    ),
    append_if_not_found: param(flag(false), 'Add missing keys at the end of the file.'),
    prepend_if_not_found: param(flag(false), 'Add missing keys at the start of the file.'),
    search_only: param(flag(false), 'Change nothing, and tell in the comment whether the values are as wanted.'),
    show_changes: param(flag(true), 'Report the diff. With False, only tell that there is one.'),
    ignore_if_missing: param(flag(false), 'Succeed if the file is missing.'),
    count: param(
      withDefault(integer, 1),
      'How many lines each key keeps. Further ones are removed, and -1 sets all that there are.',
    ),
    uncomment: param(
      optional(text),
      'The characters that may stand before a key, and are then taken away. By default that is white space.',
    ),
    key_ignore_case: param(flag(false), 'Find keys in upper or lower case.'),
    value_ignore_case: param(flag(false), 'Accept a value that differs only in case.'),
    create_if_missing: param(flag(false), 'Create a missing file with the keys.'),
  },
  async run(params) {
    const values = wantedValues(params.key, params.value, params.key_values);
    const file = await openTarget(params.name);
    if (!file.exists && !params.create_if_missing)
      return { result: params.ignore_if_missing, comment: `${file.path}: file not found` };
    const append_if_not_found = params.append_if_not_found || !file.exists;
    const after = setKeyValues(file.text, values, { ...params, append_if_not_found });
    if (params.search_only)
      return { result: true, comment: `The values ${after === file.text ? 'are' : 'are not'} as wanted` };
    return planEdit(file, after, params);
  },
});
