import fs from 'node:fs';
import path from 'node:path';
import { ArgumentError, messageOf } from '../../data/errors/errors.ts';
import { mapping, param, text } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import type { Dict } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { confine } from '../../files/confine.ts';
import { writeAtomic } from '../../system/fs/atomic.ts';

export const recv = define({
  doc: 'Write the files that salt-cp has sent.',
  example: "'{note.txt: hello}' /tmp/",
  params: {
    files: param(mapping, 'The content of each file, by its relative name.'),
    dest: param(
      text,
      'An absolute path: a folder, if it is one or ends in a slash, and otherwise the name of the one file.',
    ),
  },
  async run({ files, dest }, context) {
    if (!path.isAbsolute(dest)) throw new ArgumentError("'dest' must be an absolute path");
    const isFolder = dest.endsWith('/') || fs.statSync(dest, { throwIfNoEntry: false })?.isDirectory();
    if (!isFolder && (files.size !== 1 || str([...files.keys()][0] ?? null).includes('/')))
      throw new ArgumentError(`${dest} is not a folder. End it with a slash to have it made.`);
    if (isFolder) fs.mkdirSync(dest, { recursive: true });
    const results: Dict = new Map();
    for (const [name, content] of files) {
      try {
        const target = isFolder ? confine(dest, str(name)) : dest;
        if (isFolder) fs.mkdirSync(path.dirname(target), { recursive: true });
        await writeAtomic(target, content instanceof Uint8Array ? content : str(content));
        results.set(target, true);
      } catch (error) {
        results.set(isFolder ? path.join(dest, str(name)) : dest, messageOf(error));
        context.setRetcode(1);
      }
    }
    return results;
  },
});
