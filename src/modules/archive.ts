import { BrineError } from '../data/errors/errors.ts';
import { count, flag, optional, refused, text, withDefault } from '../data/schema/types.ts';
import type { Member } from '../files/archive/member.ts';
import { archiveFormat, guessFormat, listMembers, topFolders } from '../files/archive/read.ts';
import { fetchSource, shownSource } from '../files/fetch.ts';
import { define } from '../execution/context.ts';

export const list = define({
  doc: 'List the members of a tar or zip archive, given by path or URL. `verbose` sorts them into folders, files and links.',
  params: {
    name: text,
    archive_format: archiveFormat,
    options: refused(),
    strip_components: withDefault(count, 0),
    clean: refused(false),
    verbose: flag(false),
    saltenv: optional(text),
    source_hash: refused(),
    use_etag: refused(false),
  },
  async run({ name, archive_format, strip_components, verbose, saltenv }, context) {
    const format = archive_format ?? guessFormat(name);
    const file = await fetchSource(name, context, { saltenv });
    if (file === undefined) throw new BrineError(`The archive ${shownSource(name)} does not exist`);
    const members = await listMembers({ file, format, strip: strip_components, signal: context.signal });
    if (!verbose) return members.map(({ name }) => name).sort();
    const named = (...types: Member['type'][]): string[] =>
      members.flatMap(({ name, type }) => (types.includes(type) ? name : [])).sort();
    const [files, links] = [named('file', 'link', 'special'), named('symlink')];
    const atTop = (name: string): boolean => !name.includes('/');
    return {
      dirs: named('directory'),
      files,
      links,
      top_level_dirs: topFolders(members),
      top_level_files: files.filter(atTop),
      top_level_links: links.filter(atTop),
    };
  },
});
