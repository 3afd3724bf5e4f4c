import { isUtf8 } from 'node:buffer';
import fs from 'node:fs/promises';
import { BrineError } from '../../data/errors/errors.ts';
import { flagLettersOf, regexFlags } from '../../data/patterns/regex-flags.ts';
import { anything, count, flag, noEffect, oneOf, param, text, withDefault } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { hashFile } from '../../files/digest.ts';
import { searchTask } from '../../system/edit/tasks.ts';
import { atPath, examine } from './access.ts';

const pathParam = param(text, 'The file.');

export const read = define({
  doc: "Give a file's text, or with binary its bytes.",
  example: '/etc/hostname',
  params: { path: pathParam, binary: param(flag(false), 'Give bytes, which need not be UTF-8.') },
  async run({ path, binary }) {
    const content = await atPath(path, (file) => fs.readFile(file));
    if (binary) return content;
    if (!isUtf8(content)) throw new BrineError(`${path} is not UTF-8 text. Pass binary=True for its bytes.`);
    return content.toString().replace(/\r\n?/g, '\n');
  },
});

export const contains = define({
  doc: 'Tell whether a file holds a text, taken without the white space around it.',
  example: '/etc/hosts db.example.org',
  params: { path: pathParam, text: param(text, 'The text to look for.') },
  run: ({ path, text: wanted }) =>
    atPath(
      path,
      async (file) => !!(await examine(file))?.isFile() && (await fs.readFile(file)).includes(wanted.trim()),
    ),
});

export const search = define({
  doc: 'Tell whether a regular expression matches in a file.',
  example: "/etc/ssh/sshd_config '^PermitRootLogin yes'",
  params: {
    path: pathParam,
    pattern: param(text, "A regular expression in Python's syntax."),
    flags: param(regexFlags, "Flags of Python's `re`, as names or as a number. 8 is MULTILINE."),
    bufsize: noEffect(withDefault(anything, 1), 'The file is always read whole.'),
    ignore_if_missing: param(flag(false), 'Answer False if the file is missing, in place of an error.'),
    multiline: param(flag(false), 'Add MULTILINE to `flags`.'),
  },
  run: ({ path, pattern, flags, ignore_if_missing, multiline }, context) =>
    atPath(path, async (file) => {
      if (ignore_if_missing && !(await examine(file))) return false;
      const letters = [...new Set([...flags.flatMap(flagLettersOf), ...(multiline ? ['m'] : [])])].join('');
      return searchTask(context, await fs.readFile(file, 'utf8'), letters ? `(?${letters})${pattern}` : pattern, '');
    }),
});

export const get_hash = define({
  doc: "Give a file's hash.",
  example: '/etc/hosts',
  params: {
    path: pathParam,
    form: param(
      withDefault(oneOf('md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'), 'sha256'),
      'The hash algorithm.',
    ),
    chunk_size: noEffect(withDefault(count, 65536), 'Brine chooses the size of the pieces in which it reads.'),
  },
  run: ({ path, form }, { signal }) => atPath(path, (file) => hashFile(file, form, signal)),
});
