import { flag, text } from '../../data/schema/types.ts';
import { defineState } from '../../execution/context.ts';
import { REPLACE_PARAMS } from '../../system/edit/replace.ts';
import { replaceTask } from '../../system/edit/tasks.ts';
import { openTarget, planEdit, UNCHANGED } from './editing.ts';

export const replace = defineState({
  doc: `Replace what a regular expression matches in a file.

pattern, repl and flags are those of Python's re.sub; with backslash_literal, repl is plain text. If nothing matches,
append_if_not_found or prepend_if_not_found adds not_found_content, or else repl, as a line. The old file is kept under
its name with the suffix in backup, unless that is False.`,
  params: {
    name: text,
    ...REPLACE_PARAMS,
    show_changes: flag(true),
    ignore_if_missing: flag(false),
    backslash_literal: flag(false),
  },
  async run(params, { signal }) {
    const file = await openTarget(params.name);
    if (!file.exists && params.ignore_if_missing) return UNCHANGED;
    const after = await replaceTask({ signal }, file.required().text, params);
    return planEdit(file, after, { ...params, signal });
  },
});
