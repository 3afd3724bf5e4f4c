import { isUtf8 } from 'node:buffer';
import fs from 'node:fs/promises';
import { BrineError } from '../../data/errors/errors.ts';
import { lettersOf, regexFlags } from '../../data/patterns/regex-flags.ts';
import { anything, count, flag, oneOf, text, withDefault } from '../../data/schema/types.ts';
import { hashFile } from '../../files/digest.ts';
import { define } from '../../execution/context.ts';
import { searchTask } from '../../system/edit/tasks.ts';
import { atPath, examine } from './access.ts';

export const read = define({
  doc: "Give a file's text, or with binary its bytes.",
  params: { path: text, binary: flag(false) },
  async run({ path, binary }) {
    const content = await atPath(path, (file) => fs.readFile(file));
    if (binary) return content;
    if (!isUtf8(content)) throw new BrineError(`${path} is not UTF-8 text. Pass binary=True for its bytes.`);
    return content.toString().replace(/\r\n?/g, '\n');
  },
});

export const contains = define({
  doc: 'Tell whether a file holds a text, taken without the white space around it.',
  params: { path: text, text },
  run: ({ path, text: wanted }) =>
    atPath(
      path,
      async (file) => !!(await examine(file))?.isFile() && (await fs.readFile(file)).includes(wanted.trim()),
    ),
});

export const search = define({
  doc: 'Tell whether a regular expression matches in a file.',
  params: {
    path: text,
    pattern: text,
    flags: regexFlags,
    bufsize: withDefault(anything, 1),
    ignore_if_missing: flag(false),
    multiline: flag(false),
  },
  run: ({ path, pattern, flags, ignore_if_missing, multiline }, context) =>
    atPath(path, async (file) => {
      if (ignore_if_missing && !(await examine(file))) return false;
      const letters = [...new Set([...flags.flatMap(lettersOf), ...(multiline ? ['m'] : [])])].join('');
      return searchTask(context, await fs.readFile(file, 'utf8'), letters ? `(?${letters})${pattern}` : pattern, '');
    }),
});

export const get_hash = define({
  doc: "Give a file's hash.",
  params: {
    path: text,
    form: withDefault(oneOf('md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'), 'sha256'),
    chunk_size: withDefault(count, 65536),
  },
  run: ({ path, form }, { signal }) => atPath(path, (file) => hashFile(file, form, signal)),
});
