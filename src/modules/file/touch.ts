import { appendFileSync, existsSync, utimesSync } from 'node:fs';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { optional, param, seconds, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { expandHome } from '../../system/accounts/lookup.ts';

export const touch = define({
  doc: 'Create a file if it is missing, and set its access and modification times.',
  example: '/var/run/app.reload',
  params: {
    name: param(text, 'The file.'),
    atime: param(optional(seconds), 'The time of the last access, in seconds since 1970. By default it is now.'),
    mtime: param(optional(seconds), 'The time of the last change, in seconds since 1970. By default it is now.'),
  },
  async run({ name, atime, mtime }) {
    const path = await expandHome(name);
    const now = new Date();
    try {
      if (!existsSync(path)) appendFileSync(path, '');
      utimesSync(path, atime ?? now, mtime ?? now);
    } catch (error) {
      throw new BrineError(`Cannot touch ${path}: ${messageOf(error)}`);
    }
    return true;
  },
});
