import { writeFile } from 'node:fs/promises';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { anything, oneOrMany, optional, param, text } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { define } from '../../execution/context.ts';
import { expandHome } from '../../system/accounts/lookup.ts';

export const write = define({
  doc: "Replace a file's content with the given lines.",
  example: "/etc/motd 'Welcome to web1'",
  params: {
    path: param(text, 'The file.'),
    args: param(optional(oneOrMany(anything)), 'The lines as a list, which is the way to pass one that holds `=`.'),
  },
  keywordOnly: ['args'],
  rest: 'lines',
  restDoc: 'The lines to write, unless `args` is given.',
  async run({ path: name, args, rest }) {
    const path = await expandHome(name);
    const lines = args ?? rest;
    try {
      // The file is written in place, as in Salt, because those under /proc and /sys, and bind-mounted ones, cannot be
      // replaced.
      await writeFile(path, lines.map((line) => `${str(line)}\n`).join(''));
    } catch (error) {
      throw new BrineError(`Cannot write ${path}: ${messageOf(error)}`);
    }
    return `Wrote ${lines.length} lines to "${path}"`;
  },
});
