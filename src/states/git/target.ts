import { readdir } from 'node:fs/promises';
import { BrineError, codeOf } from '../../data/errors/errors.ts';
import type { StateContext } from '../../execution/context.ts';
import type { Git } from '../../files/git/git.ts';
import type { StateResult } from '../../highstate/state.ts';
import { findUser } from '../../system/accounts/lookup.ts';
import { runAs } from '../../system/process/as-user.ts';
import { which } from '../../system/process/which.ts';

export async function isOccupied({ folder }: Git): Promise<boolean> {
  try {
    return (await readdir(folder)).length > 0;
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return false;
    throw codeOf(error) === 'ENOTDIR' ? new BrineError(`${folder} is not a folder`) : error;
  }
}

/** Empties a folder and keeps the folder itself, which the user may not have the right to make again. */
export async function emptyFolder({ folder, options }: Git): Promise<void> {
  if (folder === '/') throw new BrineError('The root folder cannot be replaced by a repository');
  const argv = ['find', folder, '-mindepth', '1', '-delete'];
  const { retcode, stderr } = await runAs(options.user, argv, { signal: options.signal });
  if (retcode !== 0) throw new BrineError(`Cannot empty ${folder}: ${stderr.trim()}`);
}

/** The result of a dry run in which git or the user is missing: an earlier state may be about to add them. */
export async function notYet(
  { folder, options: { user } }: Git,
  { step }: StateContext,
): Promise<StateResult | undefined> {
  if (!step.test || (which('git') && (user === null || (await findUser(user))))) return undefined;
  const missing = which('git') ? `the user ${user}` : 'git';
  return { result: null, comment: `${folder} cannot be checked until ${missing} is there` };
}
