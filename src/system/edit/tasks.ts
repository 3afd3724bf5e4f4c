// Declares the edits and searches that run a user's pattern as tasks, so that a slow one moves to a helper process.
import { pythonRegex } from '../../data/patterns/regex.ts';
import { unifiedDiff } from '../fs/diff.ts';
import { defineTask, type TaskLimits } from '../offload/task.ts';
import { replaceBlock } from './block.ts';
import { commentLines, lineMatcher, uncommentLines } from './comment.ts';
import { editLine } from './line.ts';
import { linesOf } from './lines.ts';
import { holdsExactly, holdsLoosely } from './presence.ts';
import { replaceText } from './replace.ts';

export const replaceTask = defineTask('Replacing the pattern', replaceText);
export const lineTask = defineTask('Editing the line', editLine);
export const blockTask = defineTask('Replacing the block', replaceBlock);
export const commentTask = defineTask('Commenting the lines', commentLines);
export const uncommentTask = defineTask('Uncommenting the lines', uncommentLines);

/** `flags` are those of `pythonRegex`. */
export const searchTask = defineTask('Searching for the pattern', (text: string, pattern: string, flags: string) =>
  pythonRegex(pattern, flags).test(text),
);

export const hasLineTask = defineTask('Searching for the line', (text: string, prefix: string, regex: string) =>
  linesOf(text).some(lineMatcher(prefix, regex)),
);

/** Gives the chunks that the text lacks. */
export const missingTask = defineTask('Searching for the text', (text: string, chunks: string[], isLoose: boolean) =>
  chunks.filter((chunk) => (isLoose ? !holdsLoosely(text, chunk) : !holdsExactly(text, chunk))),
);

export const diffTask = defineTask('Comparing the texts', unifiedDiff);

/** Gives the diff of an edit. Bytes that are not UTF-8 are shown as replacement characters. */
export async function diffOfEdit(limits: TaskLimits, before: string, after: string): Promise<string> {
  return before === after ? '' : Buffer.from(await diffTask(limits, before, after)).toString();
}
