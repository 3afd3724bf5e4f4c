import { dirname } from 'node:path';
import { flag, noEffect, optional, param, refused, text } from '../../data/schema/types.ts';
import { entryAt } from '../../system/fs/entries.ts';
import { fileMode, folderModeFor } from '../../system/fs/permissions.ts';
import { convergeLink } from './link.ts';
import { absolutePath, defineFileState, ownerWithGroup, WINDOWS_PARAMS } from './place.ts';

export const symlink = defineFileState({
  doc: 'Make a symbolic link. A link to another target is replaced in one step.',
  example: { id: '/etc/nginx/sites-enabled/blog', args: ['target: ../sites-available/blog'] },
  params: {
    name: param(text, 'The link, as an absolute path.'),
    target: param(text, 'What the link points to.'),
    force: param(flag(false), 'Remove a file or directory that is in the way, or replace an existing `backupname`.'),
    backupname: param(
      optional(text),
      'Where to move a file or directory that is in the way: an absolute path, or a name beside it.',
    ),
    makedirs: param(flag(false), 'Make the folders above the link.'),
    user: param(optional(text), "The link's owner."),
    group: param(optional(text), "The link's group. By default it is that of `user`."),
    mode: param(optional(fileMode), 'The mode from which that of the folders that `makedirs` makes follows.'),
    atomic: noEffect(flag(false), 'A link is always replaced in one step.'),
    inherit_user_and_group: param(flag(false), "Take the owner and group that are not given from the link's folder."),
    disallow_copy_and_unlink: refused(false),
    follow_symlinks: refused(true),
    ...WINDOWS_PARAMS,
  },
  async run(options, context) {
    const path = await absolutePath(options.name);
    const parent = options.inherit_user_and_group ? entryAt(dirname(path), true) : undefined;
    const user = options.user ?? (parent ? `${parent.uid}` : null);
    const owner = await ownerWithGroup({ user, group: options.group ?? (parent ? `${parent.gid}` : null) }, context);
    const dirMode = options.mode === null ? undefined : folderModeFor(options.mode);
    return convergeLink({ ...options, path, owner, dirMode }, context.signal);
  },
});
