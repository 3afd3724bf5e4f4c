import { BrineError } from '../data/errors/errors.ts';
import { count, flag, optional, param, refused, text, withDefault } from '../data/schema/types.ts';
import { define } from '../execution/context.ts';
import type { Member } from '../files/archive/member.ts';
import { archiveFormat, guessFormat, listMembers, topFolders } from '../files/archive/read.ts';
import { fetchSource, shownSource } from '../files/fetch.ts';

export const list = define({
  doc: 'List the members of a tar or zip archive, given by path or URL.',
  example: '/tmp/app.tar.gz verbose=True',
  params: {
    name: param(text, 'The archive: a path on the minion, or a `salt://` or web URL.'),
    archive_format: param(archiveFormat, 'The format. By default the end of the name tells it.'),
    options: refused(),
    strip_components: param(withDefault(count, 0), "How many leading folders to cut from each member's name."),
    clean: refused(false),
    verbose: param(flag(false), 'Sort the members into folders, files and links.'),
    saltenv: param(optional(text), "The environment of a `salt://` URL. By default it is the job's."),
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
