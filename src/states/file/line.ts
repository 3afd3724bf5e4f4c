import { flag, noEffect, optional, param, text } from '../../data/schema/types.ts';
import { datedSuffix, LINE_PARAMS } from '../../system/edit/line.ts';
import { lineTask } from '../../system/edit/tasks.ts';
import { fileMode } from '../../system/fs/permissions.ts';
import { convergeFile } from './converge.ts';
import { openTarget, planEdit } from './editing.ts';
import { defineFileState, ownerOf } from './place.ts';

export const line = defineFileState({
  doc: 'Ensure, replace, delete or insert one line of a file.\n`replace` changes the first line that `match` finds, and `delete` removes that line and its duplicates.',
  example: { id: '/etc/app.conf', args: ['mode: replace', 'match: ^workers', 'content: workers 8'] },
  params: {
    name: param(text, 'The file, as an absolute path.'),
    ...LINE_PARAMS,
    create: param(flag(false), 'Create the file if it is missing.'),
    user: param(optional(text), "The file's owner."),
    group: param(optional(text), "The file's group."),
    file_mode: param(optional(fileMode), "The file's mode."),
    quiet: noEffect(LINE_PARAMS.quiet, 'A missing file fails the state, unless `create` is set.'),
  },
  async run(params, context) {
    const file = await openTarget(params.name);
    const after = await lineTask(context, params.create && !file.exists ? '' : file.required().text, params);
    const permissions = { ...(await ownerOf(params, context)), mode: params.file_mode ?? undefined };
    const fixed = { content: null, fromSource: false, followSymlinks: true, makedirs: false, dirMode: null };
    const place = await convergeFile(
      { ...fixed, path: file.path, permissions, backup: false, showChanges: true },
      context,
    );
    const backup = params.backup && datedSuffix(new Date());
    const edit = await planEdit(file, after, { ...params, backup, signal: context.signal });
    if (!('apply' in place)) return edit;
    if (!('apply' in edit)) return place;
    return {
      ...edit,
      async apply() {
        await place.apply();
        return edit.apply();
      },
    };
  },
});
