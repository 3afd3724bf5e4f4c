import { isDeepStrictEqual } from 'node:util';
import { BrineError } from '../../data/errors/errors.ts';
import { anything, flag, oneOrMany, optional, param, refused, text } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import { defineState } from '../../execution/context.ts';
import { asUser, gitFolder, gitWord, openGit } from '../../files/git/access.ts';
import { withoutCredentials } from '../../files/git/git.ts';
import { notYet } from './target.ts';

export const config_set = defineState({
  doc: "Make sure that a git setting has one `value`, or the list `multivar`: in `repo` or, with `global`, in the user's own file.",
  example: { id: 'pull.ff', args: ['value: only', 'repo: /srv/app'] },
  params: {
    name: param(gitWord, "The setting's name."),
    value: param(optional(anything), "The setting's one value."),
    multivar: param(optional(oneOrMany(text)), 'All values of a setting that has several, in place of `value`.'),
    repo: param(optional(gitFolder), 'The repository whose setting it is.'),
    ...asUser,
    global: param(flag(false), "Change the user's own file, in place of a repository's."),
    output_encoding: refused(),
  },
  async run(given, context) {
    const { name, value, multivar, repo, global } = given;
    const wanted = multivar ?? [str(value)];
    if ((value === null) === (multivar === null) || wanted.length === 0)
      throw new BrineError("Give either 'value' or 'multivar'");
    if (!global && repo === null) throw new BrineError("Give 'repo', or set 'global'");
    const git = await openGit(global ? '/' : (repo ?? '/'), given, context);
    const postponed = await notYet(git, context);
    if (postponed) return postponed;
    const scope = global ? '--global' : '--local';
    const old = (await git.ask('config', scope, '--null', '--get-all', name))?.split('\0').slice(0, -1);
    const shownName = withoutCredentials(name);
    if (isDeepStrictEqual(old, wanted)) return { result: true, comment: `${shownName} is already set` };
    const change = { old: old?.map(withoutCredentials) ?? null, new: wanted.map(withoutCredentials) };
    return {
      comment: `${shownName} would be set`,
      changes: change,
      async apply() {
        for (const [index, each] of wanted.entries())
          await git.run('config', scope, index === 0 ? '--replace-all' : '--add', '--', name, each);
        return { result: true, comment: `${shownName} was set`, changes: { [shownName]: change } };
      },
    };
  },
});
