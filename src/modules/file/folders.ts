import fs from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { type Checked, optional, param, refused, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { isFolder, makeFolders } from '../../system/fs/entries.ts';
import { fileMode, Owners, requireAccounts } from '../../system/fs/permissions.ts';
import { atPath, examine, requireAbsolute } from './access.ts';

const pathParam = param(text, 'The folder, as an absolute path.');

export const readdir = define({
  doc: 'List the names in a folder, after . and ..',
  example: '/etc/nginx',
  params: { path: pathParam },
  run: ({ path }) => atPath(path, async (folder) => ['.', '..', ...(await fs.readdir(requireAbsolute(folder)))]),
});

export const remove = define({
  doc: 'Remove a file, a link, or a folder with all that it holds. Gives False if there was nothing.',
  example: '/tmp/build',
  params: { path: param(text, 'What to remove, as an absolute path.') },
  run: ({ path }) =>
    atPath(path, async (file) => {
      if (resolve(requireAbsolute(file)) === '/') throw new BrineError('Removing / is refused');
      if (!(await examine(file, false))) return false;
      await fs.rm(file, { recursive: true });
      return true;
    }),
});

const ownership = {
  user: param(optional(text), 'The owner of the folders that are made.'),
  group: param(optional(text), 'The group of the folders that are made.'),
  mode: param(optional(fileMode), 'The mode of the folders that are made.'),
};

async function make(folder: string, { user, group, mode }: Checked<typeof ownership>): Promise<void> {
  const owner = requireAccounts(await new Owners().find(user, group));
  makeFolders(resolve(folder), { ...owner, mode: mode ?? undefined });
}

export const mkdir = define({
  doc: 'Make a folder and those above it.',
  example: '/srv/www/blog user=www-data mode=0755',
  params: { dir_path: param(text, 'The folder.'), ...ownership },
  run: (params) => atPath(params.dir_path, (folder) => make(folder, params).then(() => true)),
});

export const makedirs = define({
  doc: 'Make the folder that a path lies in, and those above it.',
  example: '/srv/www/blog/index.html',
  params: { path: param(text, 'The path. If it ends in a slash, it is made as a folder too.'), ...ownership },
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
  example: '/srv/www/old',
  params: { path: pathParam, recurse: refused(false), verbose: refused(false), older_than: refused() },
  run: ({ path }) => atPath(path, (folder) => fs.rmdir(requireAbsolute(folder)).then(() => true)),
});
