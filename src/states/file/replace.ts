import { flag, param, text } from '../../data/schema/types.ts';
import { defineState } from '../../execution/context.ts';
import { REPLACE_PARAMS } from '../../system/edit/replace.ts';
import { replaceTask } from '../../system/edit/tasks.ts';
import { openTarget, planEdit, UNCHANGED } from './editing.ts';

export const replace = defineState({
  doc: 'Replace what a regular expression matches in a file.',
  example: {
    id: '/etc/ssh/sshd_config',
    args: ['pattern: ^PermitRootLogin .*', 'repl: PermitRootLogin no', 'append_if_not_found: True'],
  },
  params: {
    name: param(text, 'The file, as an absolute path.'),
    ...REPLACE_PARAMS,
    show_changes: param(flag(true), 'Report the diff. With False, only tell that there is one.'),
    ignore_if_missing: param(flag(false), 'Succeed if the file is missing.'),
    backslash_literal: param(flag(false), 'Take `repl` as plain text.'),
  },
  async run(params, { signal }) {
    const file = await openTarget(params.name);
    if (!file.exists && params.ignore_if_missing) return UNCHANGED;
    const after = await replaceTask({ signal }, file.required().text, params);
    return planEdit(file, after, { ...params, signal });
  },
});
