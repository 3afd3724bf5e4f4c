import { BrineError } from '../../data/errors/errors.ts';
import { param, text } from '../../data/schema/types.ts';
import { entryAt, removeEntry, resolveParentLinks } from '../../system/fs/entries.ts';
import { absolutePath, defineFileState } from './place.ts';

export const absent = defineFileState({
  doc: 'Remove a file, a link, or a directory with all that it holds.',
  example: { id: '/etc/nginx/sites-enabled/default' },
  params: { name: param(text, 'What to remove, as an absolute path.') },
  async run({ name }) {
    const path = await absolutePath(name);
    if (resolveParentLinks(path) === '/') throw new BrineError('Removing / is refused');
    const found = entryAt(path);
    if (!found) return { result: true, comment: `File ${path} is not present` };
    const kind = found.isDirectory() ? 'Directory' : 'File';
    const changes = { removed: path };
    return {
      comment: `${kind} ${path} is set for removal`,
      changes,
      async apply() {
        await removeEntry(path);
        return { result: true, changes, comment: `Removed ${kind.toLowerCase()} ${path}` };
      },
    };
  },
});
