// git.latest for a checkout that exists.
import { BrineError } from '../../data/errors/errors.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { type Git, withoutCredentials } from '../../files/git/git.ts';
import { parseRefs, type Revision, tagsOf } from '../../files/git/refs.ts';
import type { StatePlan, StateResult } from '../../highstate/state.ts';
import { finishCheckout, requireCommit, type Wanted } from './checkout.ts';

interface Local {
  readonly head: string | null;
  readonly branch: string | null;
  /** The branch to switch to, if that is another one. */
  readonly switchTo: string | null;
  /** The tip of the branch that is to move; null if it is yet to be made. */
  readonly base: string | null;
  readonly edited: boolean;
}

async function observe(git: Git, wanted: Wanted): Promise<Local> {
  const [head, branch] = [await git.commit('HEAD'), await git.branch()];
  const switchTo = wanted.branch === branch ? null : wanted.branch;
  const base = switchTo === null ? head : await git.commit(`refs/heads/${switchTo}`);
  const edited = (await git.run('status', '--porcelain', '--untracked-files=no', '--ignore-submodules')) !== '';
  return { head, branch, switchTo, base, edited };
}

async function tagChanges(git: Git, wanted: Wanted, refs: Map<string, string>): Promise<[string[], string[]]> {
  if (wanted.depth) return [[], []];
  const here = new Set(tagsOf(parseRefs((await git.ask('show-ref', '--tags')) ?? '')));
  const there = new Set(tagsOf(refs));
  return [
    wanted.fetch_tags ? [...there].filter((tag) => !here.has(tag)) : [],
    wanted.sync_tags ? [...here].filter((tag) => !there.has(tag)) : [],
  ];
}

/** Tells whether moving to `commit` drops edits or commits, and throws if no option allows that. */
async function dropsWork(git: Git, wanted: Wanted, local: Local, commit: string | null): Promise<boolean> {
  const moves = commit !== local.head || local.switchTo !== null;
  const dropsEdits = local.edited && (moves || wanted.force_reset === true);
  if (dropsEdits && !wanted.force_reset && !(local.switchTo && wanted.force_checkout))
    throw new BrineError(`${git.folder} has uncommitted changes. Set 'force_reset' to discard them.`);
  const diverged = commit && local.base && (await git.ask('merge-base', '--is-ancestor', local.base, commit)) === null;
  if (diverged && !wanted.force_reset)
    throw new BrineError(
      `Moving ${git.folder} to '${wanted.rev}' is not a fast-forward. Set 'force_reset' to allow it.`,
    );
  return dropsEdits || Boolean(diverged);
}

async function fetch(git: Git, wanted: Wanted, revision: Revision | undefined): Promise<void> {
  // A refspec that names the ref reaches it even in a clone of one branch.
  // The fetch has no --depth, so that a shallow history stays connected.
  const wantedBranch = revision?.kind === 'branch' ? revision.name : null;
  const wantedTag = revision?.kind === 'tag' ? revision.name : null;
  const branches = wanted.depth ? wantedBranch : '*';
  const tags = wanted.fetch_tags && !wanted.depth ? '*' : wantedTag;
  const refspecs = [];
  if (branches) refspecs.push(`+refs/heads/${branches}:refs/remotes/${wanted.remote}/${branches}`);
  if (tags) refspecs.push(`${wanted.force_fetch ? '+' : ''}refs/tags/${tags}:refs/tags/${tags}`);
  await git.run('fetch', '--no-tags', '--', wanted.remote, ...refspecs);
}

async function move(git: Git, { switchTo, base }: Local, commit: string, forced: boolean): Promise<void> {
  if (switchTo) await git.run('checkout', ...(forced ? ['--force'] : []), '-B', switchTo, commit, '--');
  else if (forced) await git.run('reset', '--hard', commit, '--');
  else if (base !== commit) await git.run('merge', '--ff-only', commit);
}

export async function planUpdate(
  git: Git,
  wanted: Wanted,
  refs: Map<string, string>,
  revision: Revision | undefined,
): Promise<StateResult | StatePlan> {
  const { name, remote } = wanted;
  const local = await observe(git, wanted);
  const url = await git.ask('config', `remote.${remote}.url`);
  const [newTags, staleTags] = await tagChanges(git, wanted, refs);
  const known = revision ? await git.commit(revision.commit) : null;
  const lagging = wanted.submodules && /^[-+]/m.test(await git.run('submodule', 'status', '--recursive'));
  const report = (commit: string | null, forced: boolean): Dict =>
    dict({
      new: url === name ? undefined : `${withoutCredentials(name)} => ${remote}`,
      new_tags: newTags.length > 0 ? newTags : undefined,
      deleted_tags: staleTags.length > 0 ? staleTags : undefined,
      'local branch': revision && local.switchTo ? { old: local.branch, new: local.switchTo } : undefined,
      'forced update': forced || undefined,
      submodules: lagging ? 'updated' : undefined,
      revision: commit === null || commit === local.head ? undefined : { old: local.head, new: commit },
    });

  const changes = report(known ?? revision?.commit ?? null, !!revision && (await dropsWork(git, wanted, local, known)));
  if (changes.size === 0) return { result: true, comment: `Repository ${wanted.target} is up-to-date` };
  return {
    comment: `Repository ${wanted.target} would be updated`,
    changes,
    async apply() {
      const comment = `Repository ${wanted.target} was updated`;
      if (url !== name) await git.run('remote', url === null ? 'add' : 'set-url', '--', remote, name);
      await fetch(git, wanted, revision);
      if (staleTags.length > 0) await git.run('tag', '--delete', '--', ...staleTags);
      if (!revision) return { result: true, comment, changes: report(null, false) };
      const commit = await requireCommit(git, revision);
      const forced = await dropsWork(git, wanted, local, commit);
      await move(git, local, commit, forced);
      await finishCheckout(git, wanted, revision);
      return { result: true, comment, changes: report(commit, forced) };
    },
  };
}
