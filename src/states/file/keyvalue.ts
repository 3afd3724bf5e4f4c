import { BrineError } from '../../data/errors/errors.ts';
import { str } from '../../data/values/repr.ts';
import { anything, flag, integer, mapping, optional, text, withDefault } from '../../data/schema/types.ts';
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
  doc: `Set the values of keys in a file of lines such as key=value.

Each key keeps count lines, and further ones are removed; -1 sets all that there are. The separator is matched exactly,
with its spaces. uncomment lists the characters to take from the start of a key's line. search_only changes nothing, and
tells in the comment whether the values are as wanted.`,
  params: {
    name: text,
    key: optional(text),
    value: optional(anything),
    key_values: optional(mapping),
    separator: withDefault(text, '='),
    append_if_not_found: flag(false),
    prepend_if_not_found: flag(false),
    search_only: flag(false),
    show_changes: flag(true),
    ignore_if_missing: flag(false),
    count: withDefault(integer, 1),
    uncomment: optional(text),
    key_ignore_case: flag(false),
    value_ignore_case: flag(false),
    create_if_missing: flag(false),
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
