// What the states that edit a file's text have in common.
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { TextFile } from '../../system/edit/file.ts';
import { diffOfEdit } from '../../system/edit/tasks.ts';
import { absolutePath } from './place.ts';

export const UNCHANGED: StateResult = { result: true, comment: 'No changes needed to be made' };

export async function openTarget(name: string): Promise<TextFile> {
  return TextFile.open(await absolutePath(name));
}

export interface EditOptions {
  readonly show_changes?: boolean;
  readonly backup?: string | boolean;
  /** The comment once it is done. */
  readonly done?: string;
  /** Ends the search for a diff. */
  readonly signal?: AbortSignal;
}

export async function planEdit(
  file: TextFile,
  after: string,
  options: EditOptions = {},
): Promise<StateResult | StatePlan> {
  if (after === file.text) return UNCHANGED;
  const changes = { diff: options.show_changes === false ? true : await diffOfEdit(options, file.text, after) };
  return {
    comment: `File ${file.path} is set to be updated`,
    changes,
    async apply() {
      await file.save(after, options);
      return { result: true, comment: options.done ?? 'Changes were made', changes };
    },
  };
}
