// What a first clone and an update of git.latest share.
import { BrineError } from '../../data/errors/errors.ts';
import {
  boolean,
  type Checked,
  count,
  either,
  flag,
  oneOf,
  optional,
  param,
  refused,
  withDefault,
} from '../../data/schema/types.ts';
import { asUser, credentials, gitFolder, gitWord } from '../../files/git/access.ts';
import type { Git } from '../../files/git/git.ts';
import type { Revision } from '../../files/git/refs.ts';

export const params = {
  name: param(gitWord, "The repository's URL."),
  target: param(gitFolder, "The checkout's folder."),
  rev: param(withDefault(gitWord, 'HEAD'), 'The remote branch, tag or commit to check out.'),
  branch: param(optional(gitWord), 'The local branch. By default it is whichever is checked out.'),
  ...asUser,
  update_head: refused(true),
  force_checkout: param(flag(false), 'Drop uncommitted edits in order to switch branches.'),
  force_clone: param(flag(false), 'Replace what `target` holds if it is not a repository.'),
  force_fetch: param(flag(false), 'Let a tag move to where the remote repository has it.'),
  force_reset: param(
    withDefault(either(boolean, oneOf('remote-changes')), false),
    'Drop local edits and commits. `remote-changes` does so only if the revision moves.',
  ),
  submodules: param(flag(false), 'Check out and update the submodules too.'),
  bare: refused(false),
  mirror: refused(false),
  remote: param(withDefault(gitWord, 'origin'), 'The name of the remote.'),
  fetch_tags: param(flag(true), 'Fetch all tags.'),
  sync_tags: param(flag(true), 'Delete the local tags that the remote repository lacks.'),
  depth: param(
    optional(count),
    'Clone only this many commits. `rev` must then be a branch or a tag, and other tags are left alone.',
  ),
  ...credentials,
  refspec_branch: refused('*'),
  refspec_tag: refused('*'),
  output_encoding: refused(),
};
export type Wanted = Checked<typeof params>;

export async function requireCommit(git: Git, revision: Revision): Promise<string> {
  const commit = await git.commit(revision.commit);
  if (commit === null) throw new BrineError(`The remote repository has no branch, tag or commit '${revision.name}'`);
  return commit;
}

/** Lets the local branch track the remote one, and brings the submodules along. */
export async function finishCheckout(git: Git, { remote, submodules }: Wanted, revision: Revision): Promise<void> {
  const branch = await git.branch();
  if (branch !== null && revision.kind === 'branch') {
    await git.run('config', `branch.${branch}.remote`, remote);
    await git.run('config', `branch.${branch}.merge`, `refs/heads/${revision.name}`);
  } else if (branch !== null && (await git.ask('config', `branch.${branch}.merge`)) !== null) {
    await git.run('branch', '--unset-upstream');
  }
  if (!submodules) return;
  await git.run('submodule', 'sync', '--recursive');
  await git.run('submodule', 'update', '--init', '--recursive');
}
