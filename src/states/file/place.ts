// What the file states share: the path, its owner, its parent folders, and what is in its way.
import { dirname, isAbsolute, join } from 'node:path';
import { BrineError, codeOf, messageOf } from '../../data/errors/errors.ts';
import { refused } from '../../data/schema/types.ts';
import type { Fields } from '../../data/values/value.ts';
import { defineState, type StateContext } from '../../execution/context.ts';
import { expandHome, findUser } from '../../system/accounts/lookup.ts';
import { accountName } from '../../system/accounts/records.ts';
import { type FileAttributes, removeStaleTemporaries } from '../../system/fs/atomic.ts';
import { entryAt, isFolder, makeFolders } from '../../system/fs/entries.ts';
import { type Owner, Owners, requireAccounts } from '../../system/fs/permissions.ts';

const OWNERS = { create: () => new Owners() };
const SWEPT = { create: () => new Set<string>() };

export const WINDOWS_PARAMS = {
  win_owner: refused(),
  win_perms: refused(),
  win_deny_perms: refused(),
  win_inheritance: refused(true),
  win_perms_reset: refused(false),
};

export const isEmpty = (changes: Fields): boolean => Object.keys(changes).length === 0;

/** Declares a state as `defineState` does, and turns system errors such as EACCES into messages for the operator. */
export const defineFileState: typeof defineState = (declaration) =>
  defineState({
    ...declaration,
    async run(params, context) {
      const answer = await explainingSystemErrors(() => declaration.run(params, context));
      return 'apply' in answer ? { ...answer, apply: () => explainingSystemErrors(() => answer.apply()) } : answer;
    },
  });

async function explainingSystemErrors<T>(act: () => T | Promise<T>): Promise<T> {
  try {
    return await act();
  } catch (error) {
    throw /^E[A-Z]+$/.test(codeOf(error) ?? '') ? new BrineError(`The system refused: ${messageOf(error)}`) : error;
  }
}

/** Gives the path with `~` expanded. It drops a final slash, which would make a link stand for its target. */
export async function absolutePath(name: string): Promise<string> {
  const path = await expandHome(name);
  if (!isAbsolute(path)) throw new BrineError(`The path ${name} must be absolute`);
  return path.replace(/(?<=.)\/+$/, '');
}

/** A dry run tolerates a missing account, since an earlier state may create it. */
export async function ownerOf({ user, group }: Pick<Owner, 'user' | 'group'>, { step }: StateContext): Promise<Owner> {
  const owner = await step.shared(OWNERS).find(user || null, group || null);
  return step.test ? owner : requireAccounts(owner);
}

/** For links and copies, a user without a group stands for that user's own group too. */
export async function ownerWithGroup(given: Pick<Owner, 'user' | 'group'>, context: StateContext): Promise<Owner> {
  const owner = await ownerOf(given, context);
  if (owner.user === null || owner.group !== null) return owner;
  const gid = (await findUser(owner.user))?.gid;
  return gid === undefined ? owner : { ...owner, gid, group: `${await accountName('group', gid)}` };
}

export function ensureParent(path: string, makedirs: boolean, attributes: FileAttributes = {}): void {
  const parent = dirname(path);
  if (makedirs) makeFolders(parent, attributes);
  else if (!isFolder(parent))
    throw new BrineError(`Parent directory not present: ${parent}. Create it first, or set makedirs: True`);
}

/** Once in a run, clears a folder of the temporary files of runs that were killed. */
export async function sweep(folder: string, { step }: StateContext): Promise<void> {
  const swept = step.shared(SWEPT);
  if (swept.has(folder)) return;
  swept.add(folder);
  await removeStaleTemporaries(folder);
}

/** Gives the path to which `backupname` moves what is in the way. A bare name lies beside `path`. */
export function backupPlace(path: string, backupname: string, force: boolean): string {
  if (!isAbsolute(backupname) && backupname.includes('/'))
    throw new BrineError(`'backupname' must be an absolute path or a bare file name, and ${backupname} is neither`);
  const place = isAbsolute(backupname) ? backupname : join(dirname(path), backupname);
  if (!force && entryAt(place))
    throw new BrineError(
      `${path} is in the way, and its backup ${place} exists. Set force: True to replace the backup`,
    );
  return place;
}
