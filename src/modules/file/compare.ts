import { BrineError } from '../../data/errors/errors.ts';
import { flag, oneOf, optional, refused, text, withDefault } from '../../data/schema/types.ts';
import { parseChecksum } from '../../files/checksum.ts';
import { hashFile } from '../../files/digest.ts';
import { fetchSource, shownSource } from '../../files/fetch.ts';
import { define } from '../../execution/context.ts';
import { type Content, contentOf, describeChange, sameContent } from '../../system/fs/content.ts';
import { atPath, examine } from './access.ts';

export const get_sum = define({
  doc: "Give a file's hash, or 'File not found'.",
  params: { path: text, form: withDefault(oneOf('md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'), 'sha256') },
  run: ({ path, form }, { signal }) =>
    atPath(path, async (file) => ((await examine(file))?.isFile() ? hashFile(file, form, signal) : 'File not found')),
});

export const check_hash = define({
  doc: 'Tell whether a file has a hash, given as sha256=<digits> or as digits alone.',
  params: { path: text, file_hash: text },
  run({ path, file_hash }, { signal }) {
    const checksum = parseChecksum(file_hash);
    if (!checksum) throw new BrineError("'file_hash' must be an MD5, SHA-1 or SHA-2 hash of the right length");
    return atPath(path, async (file) => (await hashFile(file, checksum.algorithm, signal)) === checksum.hex);
  },
});

export const get_diff = define({
  doc: 'Give the unified diff of two files, each a path or a URL.',
  params: {
    file1: text,
    file2: text,
    saltenv: optional(text),
    show_filenames: flag(true),
    show_changes: flag(true),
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
