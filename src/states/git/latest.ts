import { BrineError } from '../../data/errors/errors.ts';
import { defineState } from '../../execution/context.ts';
import { openGit } from '../../files/git/access.ts';
import { type Git, withoutCredentials } from '../../files/git/git.ts';
import { parseRefs, resolveRevision, type Revision } from '../../files/git/refs.ts';
import type { StatePlan } from '../../highstate/state.ts';
import { finishCheckout, params, requireCommit, type Wanted } from './checkout.ts';
import { emptyFolder, isOccupied, notYet } from './target.ts';
import { planUpdate } from './update.ts';

export const latest = defineState({
  doc: 'Make sure that a folder is a checkout of a repository, at a branch, tag or commit. Local work is thrown away only if one of the `force_` options asks for that.',
  example: { id: 'https://example.org/app.git', args: ['target: /srv/app', 'rev: v1.4.2', 'user: deploy'] },
  params,
  async run(wanted, context) {
    const git = await openGit(wanted.target, wanted, context, wanted.name);
    const postponed = await notYet(git, context);
    if (postponed) return postponed;
    const refs = parseRefs(await git.outside('ls-remote', '--symref', '--', wanted.name));
    const revision = resolveRevision(refs, wanted.rev);
    if (wanted.depth && revision?.kind === 'commit')
      throw new BrineError("With 'depth', 'rev' must be a branch or a tag");
    return git.isCheckout() ? planUpdate(git, wanted, refs, revision) : planClone(git, wanted, revision);
  },
});

async function planClone(git: Git, wanted: Wanted, revision: Revision | undefined): Promise<StatePlan> {
  const occupied = await isOccupied(git);
  if (occupied && !wanted.force_clone)
    throw new BrineError(
      `${git.folder} is not empty, and is no git repository. Set 'force_clone' to replace what it holds.`,
    );
  const url = withoutCredentials(wanted.name);
  const changes = { 'forced clone': occupied || undefined, new: `${url} => ${wanted.target}` };
  return {
    comment: `${url} would be cloned to ${wanted.target}`,
    changes: { ...changes, revision: revision && { old: null, new: revision.commit } },
    async apply() {
      if (occupied) await emptyFolder(git);
      const shallow = wanted.depth && revision ? [`--depth=${wanted.depth}`, `--branch=${revision.name}`] : [];
      const tags = wanted.fetch_tags || revision?.kind === 'tag' ? [] : ['--no-tags'];
      await git.outside('clone', `--origin=${wanted.remote}`, ...shallow, ...tags, '--', wanted.name, git.folder);
      const comment = `${url} cloned to ${wanted.target}`;
      if (!revision) return { result: true, comment, changes };
      const commit = await requireCommit(git, revision);
      if (wanted.branch) await git.run('checkout', '-B', wanted.branch, commit, '--');
      else await git.run('reset', '--hard', commit, '--');
      await finishCheckout(git, wanted, revision);
      return { result: true, comment, changes: { ...changes, revision: { old: null, new: commit } } };
    },
  };
}
