import { flag, param, text } from '../../data/schema/types.ts';
import { entryAt, moveEntry } from '../../system/fs/entries.ts';
import { absolutePath, defineFileState, ensureParent } from './place.ts';

export const rename = defineFileState({
  doc: 'Move source to name, if source exists.',
  example: { id: '/etc/app/app.conf', args: ['source: /etc/app.conf', 'makedirs: True'] },
  params: {
    name: param(text, 'The new place, as an absolute path.'),
    source: param(text, 'What to move, as an absolute path.'),
    force: param(flag(false), 'Replace what is at `name`.'),
    makedirs: param(flag(false), 'Make the folders above `name`.'),
  },
  async run(options, { signal }) {
    const [path, source] = [await absolutePath(options.name), await absolutePath(options.source)];
    if (!entryAt(source)) return { result: true, comment: `${source} is gone, so there is nothing to rename` };
    if (entryAt(path) && !options.force) return { result: true, comment: `${path} exists, and is left as it is` };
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
