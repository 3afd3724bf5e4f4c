import { flag, optional, text } from '../../data/schema/types.ts';
import { datedSuffix, LINE_PARAMS } from '../../system/edit/line.ts';
import { lineTask } from '../../system/edit/tasks.ts';
import { fileMode } from '../../system/fs/permissions.ts';
import { convergeFile } from './converge.ts';
import { openTarget, planEdit } from './editing.ts';
import { defineFileState, ownerOf } from './place.ts';

export const line = defineFileState({
  doc: `Ensure, replace, delete or insert one line of a file.

match, before and after are regular expressions or plain text. replace changes the first line that match finds, and
delete removes that line and its duplicates. ensure and insert go by before and after, each of which must find one line;
insert also by location. The line is indented as its neighbour is, unless indent is False.`,
  params: {
    name: text,
    ...LINE_PARAMS,
    create: flag(false),
    user: optional(text),
    group: optional(text),
    file_mode: optional(fileMode),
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
