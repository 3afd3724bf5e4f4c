import { dirname } from 'node:path';
import { flag, optional, refused, text } from '../../data/schema/types.ts';
import { entryAt } from '../../system/fs/entries.ts';
import { fileMode, folderModeFor } from '../../system/fs/permissions.ts';
import { convergeLink } from './link.ts';
import { absolutePath, defineFileState, ownerWithGroup, WINDOWS_PARAMS } from './place.ts';

export const symlink = defineFileState({
  doc: `Make a symbolic link. A link to another target is replaced in one step.
A file or directory in the way is moved to backupname, or removed with force. mode is for the folders that makedirs makes.`,
  params: {
    name: text,
    target: text,
    force: flag(false),
    backupname: optional(text),
    makedirs: flag(false),
    user: optional(text),
    group: optional(text),
    mode: optional(fileMode),
    atomic: flag(false),
    inherit_user_and_group: flag(false),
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
