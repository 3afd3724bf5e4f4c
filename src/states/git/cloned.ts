import { BrineError } from '../../data/errors/errors.ts';
import { optional, param, refused } from '../../data/schema/types.ts';
import { defineState } from '../../execution/context.ts';
import { asUser, credentials, gitFolder, gitWord, openGit } from '../../files/git/access.ts';
import { withoutCredentials } from '../../files/git/git.ts';
import { isOccupied, notYet } from './target.ts';

export const cloned = defineState({
  doc: 'Make sure that `target` is a clone of the repository `name`, with `branch` checked out. It is never updated.',
  example: { id: 'https://example.org/app.git', args: ['target: /srv/app', 'user: deploy'] },
  params: {
    name: param(gitWord, "The repository's URL."),
    target: param(gitFolder, "The clone's folder."),
    branch: param(optional(gitWord), 'The branch or tag to check out. By default any will do.'),
    ...asUser,
    ...credentials,
    output_encoding: refused(),
  },
  async run(given, context) {
    const { name, target, branch } = given;
    const git = await openGit(target, given, context, name);
    const postponed = await notYet(git, context);
    if (postponed) return postponed;
    if (!git.isCheckout()) {
      if (await isOccupied(git)) throw new BrineError(`${target} is not empty, and is no git repository`);
      const url = withoutCredentials(name);
      const changes = { new: `${url} => ${target}` };
      return {
        comment: `${url} would be cloned to ${target}`,
        changes,
        async apply() {
          await git.outside('clone', ...(branch ? [`--branch=${branch}`] : []), '--', name, target);
          return { result: true, comment: `${url} cloned to ${target}`, changes };
        },
      };
    }
    const old = await git.branch();
    const onTag = branch && old === null && (await git.commit(branch)) === (await git.commit('HEAD'));
    if (!branch || branch === old || onTag) return { result: true, comment: `Repository already exists at ${target}` };
    const changes = { branch: { old, new: branch } };
    return {
      comment: `${target} would switch to the branch ${branch}`,
      changes,
      async apply() {
        await git.run('checkout', branch, '--');
        return { result: true, comment: `${target} switched to the branch ${branch}`, changes };
      },
    };
  },
});
