import fs from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { type Checked, optional, refused, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { isFolder, makeFolders } from '../../system/fs/entries.ts';
import { fileMode, Owners, requireAccounts } from '../../system/fs/permissions.ts';
import { atPath, examine, requireAbsolute } from './access.ts';

export const readdir = define({
  doc: 'List the names in a folder, after . and ..',
  params: { path: text },
  run: ({ path }) => atPath(path, async (folder) => ['.', '..', ...(await fs.readdir(requireAbsolute(folder)))]),
});

export const remove = define({
  doc: 'Remove a file, a link, or a folder with all that it holds. Gives False if there was nothing.',
  params: { path: text },
  run: ({ path }) =>
    atPath(path, async (file) => {
      if (resolve(requireAbsolute(file)) === '/') throw new BrineError('Removing / is refused');
      if (!(await examine(file, false))) return false;
      await fs.rm(file, { recursive: true });
      return true;
    }),
});

const ownership = { user: optional(text), group: optional(text), mode: optional(fileMode) };

async function make(folder: string, { user, group, mode }: Checked<typeof ownership>): Promise<void> {
  const owner = requireAccounts(await new Owners().find(user, group));
  makeFolders(resolve(folder), { ...owner, mode: mode ?? undefined });
}

export const mkdir = define({
  doc: 'Make a folder and those above it. The owner and mode are given only to folders that it makes.',
  params: { dir_path: text, ...ownership },
  run: (params) => atPath(params.dir_path, (folder) => make(folder, params).then(() => true)),
});

export const makedirs = define({
  doc: 'Make the folder that a path lies in, and those above it. End the path with a slash to make it too.',
  params: { path: text, ...ownership },
  run: (params) =>
    atPath(params.path, async (path) => {
      const folder = path.endsWith('/') ? resolve(path) : dirname(path);
      if (isFolder(folder)) return `Directory '${folder}' already exists`;
      await make(folder, params);
      return null;
    }),
});

export const rmdir = define({
  doc: 'Remove an empty folder.',
  params: { path: text, recurse: refused(false), verbose: refused(false), older_than: refused() },
  run: ({ path }) => atPath(path, (folder) => fs.rmdir(requireAbsolute(folder)).then(() => true)),
});
