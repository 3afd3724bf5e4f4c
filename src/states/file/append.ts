import { flag } from '../../data/schema/types.ts';
import { appendLines, bareLines } from '../../system/edit/lines.ts';
import { missingTask } from '../../system/edit/tasks.ts';
import { ADDING_PARAMS, planAddition } from './adding.ts';
import { defineFileState } from './place.ts';

export const append = defineFileState({
  doc: `Add text to the end of a file, unless the file has it anywhere. A missing file is created.

Each item of text, and each source, is looked for as a whole. White space does not count; with ignore_whitespace: False
it does, and the text may be a regular expression.`,
  params: { ...ADDING_PARAMS, ignore_whitespace: flag(true) },
  run: (params, context) =>
    planAddition(params, context, async (before, chunks) => {
      const missing = await missingTask(context, before, chunks, params.ignore_whitespace);
      const lines = missing.flatMap(bareLines);
      return { after: appendLines(before, lines), done: `Appended ${lines.length} lines` };
    }),
});
