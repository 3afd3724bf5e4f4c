import { flag, param } from '../../data/schema/types.ts';
import { bareLines, prependLines } from '../../system/edit/lines.ts';
import { missingTask } from '../../system/edit/tasks.ts';
import { ADDING_PARAMS, planAddition } from './adding.ts';
import { defineFileState } from './place.ts';

function missingHeader(before: string, chunks: readonly string[]): string[] {
  const [present, wanted] = [bareLines(before), chunks.flatMap(bareLines)];
  return wanted.every((line, index) => line === present[index]) ? [] : wanted;
}

export const prepend = defineFileState({
  doc: 'Add text to the start of a file, unless the file has it anywhere. A missing file is created.',
  example: { id: '/etc/motd', args: ['text: Authorized use only'] },
  params: {
    ...ADDING_PARAMS,
    header: param(flag(false), 'Count the text as present only if the file starts with exactly that.'),
  },
  run: (params, context) =>
    planAddition(params, context, async (before, chunks) => {
      const lines = params.header
        ? missingHeader(before, chunks)
        : (await missingTask(context, before, chunks, true)).flatMap(bareLines);
      return { after: prependLines(before, lines), done: `Prepended ${lines.length} lines` };
    }),
});
