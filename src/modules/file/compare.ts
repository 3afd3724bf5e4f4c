import { BrineError } from '../../data/errors/errors.ts';
import { flag, oneOf, optional, param, refused, text, withDefault } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { parseChecksum } from '../../files/checksum.ts';
import { hashFile } from '../../files/digest.ts';
import { fetchSource, shownSource } from '../../files/fetch.ts';
import { type Content, contentOf, describeChange, sameContent } from '../../system/fs/content.ts';
import { atPath, examine } from './access.ts';

const pathParam = param(text, 'The file.');

export const get_sum = define({
  doc: "Give a file's hash, or 'File not found'.",
  example: '/etc/hosts sha1',
  params: {
    path: pathParam,
    form: param(
      withDefault(oneOf('md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'), 'sha256'),
      'The hash algorithm.',
    ),
  },
  run: ({ path, form }, { signal }) =>
    atPath(path, async (file) => ((await examine(file))?.isFile() ? hashFile(file, form, signal) : 'File not found')),
});

export const check_hash = define({
  doc: 'Tell whether a file has a hash.',
  example: '/etc/motd file_hash=md5=d41d8cd98f00b204e9800998ecf8427e',
  params: {
    path: pathParam,
    file_hash: param(text, 'The hash in hexadecimal, with or without its algorithm and `=` in front.'),
  },
  run({ path, file_hash }, { signal }) {
    const checksum = parseChecksum(file_hash);
    if (!checksum) throw new BrineError("'file_hash' must be an MD5, SHA-1 or SHA-2 hash of the right length");
    return atPath(path, async (file) => (await hashFile(file, checksum.algorithm, signal)) === checksum.hex);
  },
});

export const get_diff = define({
  doc: 'Give the unified diff of two files, each a path or a URL.',
  example: '/etc/motd salt://motd',
  params: {
    file1: param(text, 'The old file.'),
    file2: param(text, 'The new file.'),
    saltenv: param(optional(text), "The environment of `salt://` URLs. By default it is the job's."),
    show_filenames: param(flag(true), 'Name the two files at the top of the diff.'),
    show_changes: param(flag(true), 'Give the diff. With False, files that differ give only a placeholder.'),
    template: refused(false),
    source_hash_file1: refused(),
    source_hash_file2: refused(),
  },
  async run({ file1, file2, saltenv, show_filenames, show_changes }, context) {
    async function load(source: string): Promise<Content> {
      const file = await fetchSource(source, context, { saltenv });
      if (file === undefined) throw new BrineError(`File ${shownSource(source)} not found`);
      return atPath(file, () => Promise.resolve(contentOf(file)));
    }
    const [before, after] = [await load(file1), await load(file2)];
    if (await sameContent(before, after, context.signal)) return '';
    if (!show_changes) return '<show_changes=False>';
    return show_filenames
      ? describeChange(before, after, context.signal, shownSource(file1), shownSource(file2))
      : describeChange(before, after, context.signal);
  },
});
