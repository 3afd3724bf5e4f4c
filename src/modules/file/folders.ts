import fs from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { BrineError } from '../../data/errors.ts';
import { optional, refine, text } from '../../data/types.ts';
import { define } from '../../jobs/context.ts';
import { findGroupId, findUser } from '../../system/accounts.ts';
import { atPath, examine, requireAbsolute } from './access.ts';

const octal = refine(text, 'a mode such as 0755', (value) => /^0?[0-7]{1,4}$/.test(value));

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

export const mkdir = define({
  doc: 'Make a folder and those above it. The owner and mode are given only to folders that it makes.',
  params: { dir_path: text, user: optional(text), group: optional(text), mode: optional(octal) },
  async run({ dir_path, user, group, mode }) {
    const uid = user === null ? -1 : (await findUser(user))?.uid;
    const gid = group === null ? -1 : await findGroupId(group);
    if (uid === undefined) throw new BrineError(`The user '${user}' does not exist`);
    if (gid === undefined) throw new BrineError(`The group '${group}' does not exist`);
    async function make(folder: string): Promise<void> {
      if ((await examine(folder))?.isDirectory()) return;
      await make(dirname(folder));
      await fs.mkdir(folder, { recursive: true, mode: mode === null ? 0o777 : 0o700 });
      await fs.chown(folder, uid ?? -1, gid ?? -1);
      if (mode !== null) await fs.chmod(folder, parseInt(mode, 8));
    }
    await atPath(dir_path, (folder) => make(resolve(folder)));
    return true;
  },
});
