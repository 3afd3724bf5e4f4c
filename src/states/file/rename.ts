import { flag, text } from '../../data/schema/types.ts';
import { entryAt, moveEntry } from '../../system/fs/entries.ts';
import { absolutePath, defineFileState, ensureParent } from './place.ts';

export const rename = defineFileState({
  doc: 'Move source to name, if source exists. What is at name is replaced only with force.',
  params: { name: text, source: text, force: flag(false), makedirs: flag(false) },
  async run(options, { signal }) {
    const [path, source] = [await absolutePath(options.name), await absolutePath(options.source)];
    if (!entryAt(source))
      return { result: true, comment: `Source file "${source}" has already been moved out of place` };
    if (entryAt(path) && !options.force)
      return { result: true, comment: `The target file "${path}" exists and will not be overwritten` };
    return {
      comment: `File "${source}" is set to be moved to "${path}"`,
      async apply() {
        ensureParent(path, options.makedirs);
        await moveEntry(source, path, signal);
        return { result: true, changes: { [path]: source }, comment: `Moved "${source}" to "${path}"` };
      },
    };
  },
});
