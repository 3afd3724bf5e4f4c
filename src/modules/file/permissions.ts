import fs from 'node:fs/promises';
import { oneOf, optional, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { fileMode, modeText, Owners, requireAccounts } from '../../system/fs/permissions.ts';
import { atPath, requireAbsolute } from './access.ts';

async function changeOwner(path: string, user: string | null, group: string | null, change = fs.chown): Promise<null> {
  const { uid = -1, gid = -1 } = requireAccounts(await new Owners().find(user || null, group || null));
  await atPath(path, (file) => change(file, uid, gid));
  return null;
}

const ownerParams = { path: text, user: optional(text), group: optional(text) };

export const chown = define({
  doc: 'Give a path to a user and a group.',
  params: ownerParams,
  run: ({ path, user, group }) => changeOwner(path, user, group),
});

export const lchown = define({
  doc: 'Give a path to a user and a group, without following a symbolic link.',
  params: ownerParams,
  run: ({ path, user, group }) => changeOwner(path, user, group, fs.lchown),
});

export const chgrp = define({
  doc: 'Give a path to a group.',
  params: { path: text, group: text },
  run: ({ path, group }) => changeOwner(path, null, group),
});

export const set_mode = define({
  doc: "Set a path's mode, such as 0644, and give it.",
  params: { path: text, mode: fileMode },
  run: ({ path, mode }) => atPath(path, (file) => fs.chmod(file, mode).then(() => modeText(mode))),
});

const ACCESS = { f: fs.constants.F_OK, r: fs.constants.R_OK, w: fs.constants.W_OK, x: fs.constants.X_OK };

export const access = define({
  doc: 'Tell whether a path exists (f), or whether the minion may read (r), write (w) or execute (x) it.',
  params: { path: text, mode: oneOf('f', 'r', 'w', 'x') },
  run: ({ path, mode }) =>
    atPath(path, (file) =>
      fs.access(requireAbsolute(file), ACCESS[mode]).then(
        () => true,
        () => false,
      ),
    ),
});

export const user_to_uid = define({
  doc: "Give a user's id, or '' if there is no such user.",
  params: { user: text },
  run: async ({ user }) => (await new Owners().find(user, null)).uid ?? '',
});

export const group_to_gid = define({
  doc: "Give a group's id, or '' if there is no such group.",
  params: { group: text },
  run: async ({ group }) => (await new Owners().find(null, group)).gid ?? '',
});
