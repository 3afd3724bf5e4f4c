// Brings one symbolic link about, for file.symlink and file.recurse.
import fs from 'node:fs';
import { BrineError } from '../../data/errors/errors.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { accountName } from '../../system/accounts/records.ts';
import { entryAt, moveEntry, removeEntry, replaceWithLink } from '../../system/fs/entries.ts';
import { type Owner, permissionChanges, setPermissions } from '../../system/fs/permissions.ts';
import { backupPlace, ensureParent, isEmpty } from './place.ts';

export interface WantedLink {
  readonly path: string;
  readonly target: string;
  readonly owner: Owner;
  readonly force: boolean;
  readonly backupname: string | null;
  readonly makedirs: boolean;
  readonly dirMode: number | undefined;
}

export async function convergeLink(wanted: WantedLink, signal: AbortSignal): Promise<StateResult | StatePlan> {
  const { path, target, owner } = wanted;
  const found = entryAt(path);
  if (found?.isSymbolicLink() && fs.readlinkSync(path) === target) {
    if (isEmpty(permissionChanges(found, owner)))
      return { result: true, comment: `Symlink ${path} is present and points to ${target}` };
    const user = owner.user ?? (await accountName('passwd', found.uid));
    const ownership = `${user}:${owner.group ?? (await accountName('group', found.gid))}`;
    return {
      comment: `The ownership of symlink ${path} is set to be changed`,
      changes: { ownership },
      apply() {
        setPermissions(path, owner);
        return { result: true, changes: { ownership }, comment: `Set ownership of symlink ${path} to ${ownership}` };
      },
    };
  }
  const obstacle = found?.isSymbolicLink() ? undefined : found;
  const backup = obstacle && wanted.backupname ? backupPlace(path, wanted.backupname, wanted.force) : undefined;
  if (obstacle && !backup && !wanted.force)
    throw new BrineError(
      `A ${obstacle.isDirectory() ? 'directory' : 'file'} is in the way of the symlink ${path}. Set backupname or force: True`,
    );
  return {
    comment: `Symlink ${path} to ${target} is set for creation${obstacle ? ', in place of what is there' : ''}`,
    changes: obstacle ? {} : { [found ? 'change' : 'new']: path },
    async apply() {
      ensureParent(path, wanted.makedirs, { ...owner, mode: wanted.dirMode });
      if (backup) {
        ensureParent(backup, wanted.makedirs);
        await moveEntry(path, backup, signal);
      } else if (obstacle?.isDirectory()) await removeEntry(path);
      replaceWithLink(path, target, owner);
      return { result: true, changes: { new: path }, comment: `Created new symlink ${path} -> ${target}` };
    },
  };
}
