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
  refused,
  withDefault,
} from '../../data/schema/types.ts';
import { asUser, credentials, gitFolder, gitWord } from '../../files/git/access.ts';
import type { Git } from '../../files/git/git.ts';
import type { Revision } from '../../files/git/refs.ts';

export const params = {
  name: gitWord,
  target: gitFolder,
  rev: withDefault(gitWord, 'HEAD'),
  branch: optional(gitWord),
  ...asUser,
  update_head: refused(true),
  force_checkout: flag(false),
  force_clone: flag(false),
  force_fetch: flag(false),
  force_reset: withDefault(either(boolean, oneOf('remote-changes')), false),
  submodules: flag(false),
  bare: refused(false),
  mirror: refused(false),
  remote: withDefault(gitWord, 'origin'),
  fetch_tags: flag(true),
  sync_tags: flag(true),
  depth: optional(count),
  ...credentials,
  refspec_branch: refused('*'),
  refspec_tag: refused('*'),
  output_encoding: refused(),
};
export type Wanted = Checked<typeof params>;

export async function requireCommit(git: Git, revision: Revision): Promise<string> {
  const commit = await git.commit(revision.commit);
  if (commit === null) throw new BrineError(`No revision matching '${revision.name}' exists in the remote repository`);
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
