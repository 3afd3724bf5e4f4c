import { BrineError } from '../../data/errors/errors.ts';
import { escapeRegex } from '../../data/patterns/regex.ts';
import { flag, param, text } from '../../data/schema/types.ts';
import { defineState } from '../../execution/context.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { COMMENT_PARAMS } from '../../system/edit/comment.ts';
import type { TextFile } from '../../system/edit/file.ts';
import { commentTask, hasLineTask, uncommentTask } from '../../system/edit/tasks.ts';
import { type EditOptions, openTarget, planEdit } from './editing.ts';

/** Salt's dry run names the file in place of a diff. */
async function plan(file: TextFile, after: string, options: EditOptions): Promise<StateResult | StatePlan> {
  return { ...(await planEdit(file, after, options)), changes: { [file.path]: 'updated' } };
}

const nameParam = param(text, 'The file, as an absolute path.');

export const comment = defineState({
  doc: `Comment out the lines whose start a regular expression matches.

It fails if no line matches, commented or not, unless ignore_missing is set.`,
  example: { id: '/etc/fstab', args: ['regex: ^/swapfile'] },
  params: {
    name: nameParam,
    ...COMMENT_PARAMS,
    ignore_missing: param(flag(false), 'Succeed even if no line matches.'),
  },
  async run({ name, regex, char, backup, ignore_missing }, { signal }) {
    const file = (await openTarget(name)).required();
    const mark = escapeRegex(char);
    const after = await commentTask({ signal }, file.text, regex, char, true);
    if (after !== file.text) return plan(file, after, { backup, signal, done: 'Commented lines successfully' });
    if (await hasLineTask({ signal }, file.text, `(?!\\s*${mark})\\s+`, regex))
      throw new BrineError(`${regex} matches only behind a line's indentation. Start it with ^\\s* to take that in.`);
    if (await hasLineTask({ signal }, file.text, `.*${mark}`, regex))
      return { result: true, comment: 'Pattern already commented' };
    if (ignore_missing) return { result: true, comment: 'No line matches, which ignore_missing allows' };
    throw new BrineError(`${regex}: Pattern not found`);
  },
});

export const uncomment = defineState({
  doc: `Take the comment mark from the lines that a regular expression matches behind it.

The mark must be in the first column. It fails if no line matches, commented or not.`,
  example: { id: '/etc/locale.gen', args: ['regex: en_US.UTF-8'] },
  params: { name: nameParam, ...COMMENT_PARAMS },
  async run({ name, regex, char, backup }, { signal }) {
    const file = (await openTarget(name)).required();
    const after = await uncommentTask({ signal }, file.text, regex, char);
    if (after !== file.text) return plan(file, after, { backup, signal, done: 'Uncommented lines successfully' });
    if (await hasLineTask({ signal }, file.text, '[ \\t]*', regex))
      return { result: true, comment: 'Pattern already uncommented' };
    throw new BrineError(`${regex}: Pattern not found`);
  },
});
