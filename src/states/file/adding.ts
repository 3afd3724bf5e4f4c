// What file.append and file.prepend have in common.
import { BrineError } from '../../data/errors/errors.ts';
import { anything, type Checked, flag, oneOrMany, optional, param, text } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import type { StateContext } from '../../execution/context.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { diffOfEdit } from '../../system/edit/tasks.ts';
import { openTarget, planEdit } from './editing.ts';
import { ensureParent } from './place.ts';
import { SOURCES_PARAMS, sourceTexts } from './source-texts.ts';

export const ADDING_PARAMS = {
  name: param(text, 'The file, as an absolute path.'),
  text: param(optional(oneOrMany(anything)), 'The text to add, or a list of texts. A source wins over it.'),
  makedirs: param(flag(false), 'Make the folders above a missing file.'),
  ...SOURCES_PARAMS,
};

/** `add` gets the file's text and the chunks that are asked for, and gives the new text and the comment. */
export async function planAddition(
  params: Checked<typeof ADDING_PARAMS>,
  context: StateContext,
  add: (before: string, chunks: string[]) => Promise<{ after: string; done: string }>,
): Promise<StateResult | StatePlan> {
  const file = await openTarget(params.name);
  const fetched = await sourceTexts(params, context);
  const chunks = fetched.length > 0 ? fetched : params.text;
  if (!chunks || chunks.some((chunk) => chunk === null))
    throw new BrineError('Give the text to add in text, source or sources');
  const { after, done } = await add(file.exists ? file.required().text : '', chunks.map(str));
  if (file.exists && after === file.text) return { result: true, comment: `File ${file.path} is in correct state` };
  if (file.exists) return planEdit(file, after, { done, signal: context.signal });
  return {
    comment: `File ${file.path} is set to be created`,
    changes: { new: file.path },
    async apply() {
      ensureParent(file.path, params.makedirs);
      await file.save(after);
      return {
        result: true,
        comment: done,
        changes: after === '' ? { new: file.path } : { diff: await diffOfEdit(context, '', after) },
      };
    },
  };
}
