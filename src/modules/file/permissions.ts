import fs from 'node:fs/promises';
import { oneOf, optional, param, text } from '../../data/schema/types.ts';
import { define } from '../../execution/context.ts';
import { fileMode, modeText, Owners, requireAccounts } from '../../system/fs/permissions.ts';
import { atPath, requireAbsolute } from './access.ts';

async function changeOwner(path: string, user: string | null, group: string | null, change = fs.chown): Promise<null> {
  const { uid = -1, gid = -1 } = requireAccounts(await new Owners().find(user || null, group || null));
  await atPath(path, (file) => change(file, uid, gid));
  return null;
}

const pathParam = param(text, 'The file or folder.');
const ownerParams = {
  path: pathParam,
  user: param(optional(text), 'The new owner. Without one, the owner stays.'),
  group: param(optional(text), 'The new group. Without one, the group stays.'),
};

export const chown = define({
  doc: 'Give a path to a user and a group.',
  example: '/srv/www www-data www-data',
  params: ownerParams,
  run: ({ path, user, group }) => changeOwner(path, user, group),
});

export const lchown = define({
  doc: 'Give a path to a user and a group, without following a symbolic link.',
  example: '/srv/www/current www-data www-data',
  params: ownerParams,
  run: ({ path, user, group }) => changeOwner(path, user, group, fs.lchown),
});

export const chgrp = define({
  doc: 'Give a path to a group.',
  example: '/srv/www www-data',
  params: { path: pathParam, group: param(text, 'The new group.') },
  run: ({ path, group }) => changeOwner(path, null, group),
});

export const set_mode = define({
  doc: "Set a path's mode, such as 0644, and give it.",
  example: '/etc/app.conf 0640',
  params: { path: pathParam, mode: param(fileMode, 'The new mode.') },
  run: ({ path, mode }) => atPath(path, (file) => fs.chmod(file, mode).then(() => modeText(mode))),
});

const ACCESS = { f: fs.constants.F_OK, r: fs.constants.R_OK, w: fs.constants.W_OK, x: fs.constants.X_OK };

export const access = define({
  doc: 'Tell whether a path exists (f), or whether the minion may read (r), write (w) or execute (x) it.',
  example: '/etc/shadow r',
  params: {
    path: param(text, 'The file or folder, as an absolute path.'),
    mode: param(oneOf('f', 'r', 'w', 'x'), 'The kind of access to ask about.'),
  },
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
  example: 'www-data',
  params: { user: param(text, "The user's name.") },
  run: async ({ user }) => (await new Owners().find(user, null)).uid ?? '',
});

export const group_to_gid = define({
  doc: "Give a group's id, or '' if there is no such group.",
  example: 'www-data',
  params: { group: param(text, "The group's name.") },
  run: async ({ group }) => (await new Owners().find(null, group)).gid ?? '',
});
