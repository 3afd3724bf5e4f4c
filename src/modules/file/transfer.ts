import fs from 'node:fs/promises';
import { basename, join } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { flag, refused, text } from '../../data/schema/types.ts';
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
  if (!entryAt(requireAbsolute(await expandHome(src)))) throw new BrineError(`Path not found: ${src}`);
  return atPath(to, async () => act(await expandHome(src), to));
}

export const copy = define({
  doc: 'Copy a file with its owner and mode. A folder needs recurse, and is merged into dst unless remove_existing is set.',
  params: { src: text, dst: text, recurse: flag(false), remove_existing: flag(false) },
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

export const move = define({
  doc: 'Move a file or folder, across file systems too. If dst is a folder, it goes into that.',
  params: { src: text, dst: text, disallow_copy_and_unlink: refused(false) },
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
  params: { src: text, dst: text },
  run: ({ src, dst }) => withBothPaths(src, dst, (from, to) => fs.rename(from, to).then(() => true)),
});

export const link = define({
  doc: 'Make path a hard link to src.',
  params: { src: text, path: text },
  run: ({ src, path }) => withBothPaths(src, path, (from, to) => fs.link(from, to).then(() => true)),
});

export const symlink = define({
  doc: 'Make path a symbolic link to src. Another link is replaced with force or atomic, and a file only with force.',
  params: { src: text, path: text, force: flag(false), atomic: flag(false), follow_symlinks: refused(true) },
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
