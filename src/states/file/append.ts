import { flag, param } from '../../data/schema/types.ts';
import { appendLines, bareLines } from '../../system/edit/lines.ts';
import { missingTask } from '../../system/edit/tasks.ts';
import { ADDING_PARAMS, planAddition } from './adding.ts';
import { defineFileState } from './place.ts';

export const append = defineFileState({
  doc: 'Add text to the end of a file, unless the file has it anywhere. A missing file is created.\nEach item of `text`, and each source, is looked for as a whole.',
  example: { id: '/etc/profile', args: ['text: export EDITOR=vim'] },
  params: {
    ...ADDING_PARAMS,
    ignore_whitespace: param(
      flag(true),
      'Let white space differ when the text is looked for. With False the text may be a regular expression.',
    ),
  },
  run: (params, context) =>
    planAddition(params, context, async (before, chunks) => {
      const missing = await missingTask(context, before, chunks, params.ignore_whitespace);
      const lines = missing.flatMap(bareLines);
      return { after: appendLines(before, lines), done: `Appended ${lines.length} lines` };
    }),
});
