import { appendFileSync, existsSync, utimesSync } from 'node:fs';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { optional, seconds, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { expandHome } from '../../system/accounts/lookup.ts';

export const touch = define({
  doc: 'Create a file if it is missing, and set its access and modification times: seconds since 1970, by default now.',
  params: { name: text, atime: optional(seconds), mtime: optional(seconds) },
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
