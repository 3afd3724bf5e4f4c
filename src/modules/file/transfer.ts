import fs from 'node:fs/promises';
import { basename, join } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { flag, param, refused, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { expandHome } from '../../system/accounts/lookup.ts';
import { writeAtomic } from '../../system/fs/atomic.ts';
import {
  chunksOf,
  copyEntry,
  entryAt,
  isFolder,
  keepModeAndOwner,
  moveEntry,
  replaceWithCopy,
  replaceWithLink,
} from '../../system/fs/entries.ts';
import { atPath, requireAbsolute } from './access.ts';

async function withBothPaths<T>(src: string, dst: string, act: (from: string, to: string) => Promise<T>): Promise<T> {
  const to = requireAbsolute(await expandHome(dst));
  if (!entryAt(requireAbsolute(await expandHome(src)))) throw new BrineError(`${src} does not exist`);
  return atPath(to, async () => act(await expandHome(src), to));
}

const srcParam = param(text, 'The file or folder, as an absolute path.');

export const copy = define({
  doc: 'Copy a file with its owner and mode.',
  example: '/etc/app.conf /etc/app.conf.orig',
  params: {
    src: srcParam,
    dst: param(text, 'The copy, as an absolute path.'),
    recurse: param(flag(false), 'Allow `src` to be a folder. Its content is merged into `dst`.'),
    remove_existing: param(flag(false), 'Replace `dst` with the copy of a folder, so that nothing else stays in it.'),
  },
  run: ({ src, dst, recurse, remove_existing }, { signal }) =>
    withBothPaths(src, dst, async (from, to) => {
      const real = await fs.realpath(from);
      if (!isFolder(real)) await writeAtomic(to, chunksOf(real, signal), keepModeAndOwner(await fs.stat(real)));
      else if (!recurse) throw new BrineError(`${from} is a folder: set recurse=True to copy it`);
      else if (remove_existing) await replaceWithCopy(real, to, keepModeAndOwner, signal);
      else await copyEntry(real, to, keepModeAndOwner, signal);
      return true;
    }),
});

const dstParam = param(text, 'Its new place, as an absolute path.');

export const move = define({
  doc: 'Move a file or folder, across file systems too. If dst is a folder, it goes into that.',
  example: '/tmp/app.tar.gz /srv/releases',
  params: { src: srcParam, dst: dstParam, disallow_copy_and_unlink: refused(false) },
  run: ({ src, dst }, { signal }) =>
    withBothPaths(src, dst, async (from, to) => {
      const target = isFolder(to) ? join(to, basename(from)) : to;
      if (entryAt(target) && (target !== to || isFolder(from))) throw new BrineError(`${target} already exists`);
      await moveEntry(from, target, signal);
      return { result: true, comment: `'${from}' moved to '${to}'` };
    }),
});

export const rename = define({
  doc: 'Rename a file or folder within its file system.',
  example: '/etc/app.conf.new /etc/app.conf',
  params: { src: srcParam, dst: dstParam },
  run: ({ src, dst }) => withBothPaths(src, dst, (from, to) => fs.rename(from, to).then(() => true)),
});

export const link = define({
  doc: 'Make path a hard link to src.',
  example: '/srv/data/current.db /srv/backup/current.db',
  params: {
    src: param(text, 'The existing file, as an absolute path.'),
    path: param(text, 'The new link, as an absolute path.'),
  },
  run: ({ src, path }) => withBothPaths(src, path, (from, to) => fs.link(from, to).then(() => true)),
});

export const symlink = define({
  doc: 'Make path a symbolic link to src.',
  example: '/srv/releases/42 /srv/current atomic=True',
  params: {
    src: param(text, 'What the link points to.'),
    path: param(text, 'The link, as an absolute path.'),
    force: param(flag(false), 'Replace a file or another link at `path`.'),
    atomic: param(flag(false), 'Replace another link at `path`. With `force` too, the replacement is one step.'),
    follow_symlinks: refused(true),
  },
  run: ({ src, path, force, atomic }) =>
    atPath(path, async (place) => {
      const found = entryAt(requireAbsolute(place));
      if (found?.isSymbolicLink() && (await fs.readlink(place)) === src) return true;
      if (found && !force && !(atomic && found.isSymbolicLink()))
        throw new BrineError(`${place} exists: set force=True to replace it`);
      replaceWithLink(place, src);
      return true;
    }),
});
