import fs from 'node:fs';
import { flag, optional, param, seconds, text } from '../../data/schema/types.ts';
import { entryAt } from '../../system/fs/entries.ts';
import { absolutePath, defineFileState, ensureParent } from './place.ts';

export const touch = defineFileState({
  doc: 'Create a file if it is missing, and set its access and modification times.',
  example: { id: '/var/log/app/app.log', args: ['makedirs: True'] },
  params: {
    name: param(text, 'The file, as an absolute path.'),
    atime: param(optional(seconds), 'The time of the last access, in seconds since 1970. By default it is now.'),
    mtime: param(optional(seconds), 'The time of the last change, in seconds since 1970. By default it is now.'),
    makedirs: param(flag(false), 'Make the folders above the file.'),
  },
  async run({ name, atime, mtime, makedirs }) {
    const path = await absolutePath(name);
    const found = entryAt(path, true);
    if (found && Math.round(found.atimeMs) / 1000 === atime && Math.round(found.mtimeMs) / 1000 === mtime)
      return { result: true, comment: `File ${path} exists and has the correct times` };
    const changes = found ? { touched: path } : { new: path };
    return {
      comment: found ? `Times set to be updated on file ${path}` : `File ${path} is set to be created`,
      changes,
      apply() {
        ensureParent(path, makedirs);
        if (!found) fs.appendFileSync(path, '');
        const now = new Date();
        fs.utimesSync(path, atime ?? now, mtime ?? now);
        const kind = found?.isDirectory() ? 'directory' : 'file';
        return {
          result: true,
          changes,
          comment: found ? `Updated times on ${kind} ${path}` : `Created empty file ${path}`,
        };
      },
    };
  },
});
