import { boolean, flag, optional, param, text } from '../../data/schema/types.ts';
import { BLOCK_ANCHORS, BLOCK_PARAMS } from '../../system/edit/block.ts';
import { blockTask } from '../../system/edit/tasks.ts';
import { accumulatedLines } from './accumulators.ts';
import { openTarget, planEdit } from './editing.ts';
import { defineFileState } from './place.ts';
import { SOURCES_PARAMS, sourceTexts } from './source-texts.ts';

export const blockreplace = defineFileState({
  doc: `Keep the lines between two markers in a file equal to content.

The text of file.accumulated states, and then of the sources, follows content. If the markers are not there, one of
append_if_not_found, prepend_if_not_found, insert_before_match and insert_after_match says where the block goes.`,
  example: { id: '/etc/hosts', args: ['content: 10.0.0.5 db', 'append_if_not_found: True'] },
  params: {
    name: param(text, 'The file, as an absolute path.'),
    ...BLOCK_PARAMS,
    ...SOURCES_PARAMS,
    show_changes: param(flag(true), 'Report the diff. With False, only tell that there is one.'),
    append_newline: param(
      optional(boolean),
      'Put a line break between the content and the end marker. By default one is added unless the content ends with one.',
    ),
    ...BLOCK_ANCHORS,
  },
  async run(params, context) {
    const file = (await openTarget(params.name)).required();
    const lines = [...(params.content === '' ? [] : [params.content]), ...accumulatedLines(context.step, file.path)];
    const content = lines.join('\n') + (await sourceTexts(params, context)).join('');
    const after = await blockTask(context, file.text, { ...params, content });
    return planEdit(file, after, { ...params, signal: context.signal });
  },
});
