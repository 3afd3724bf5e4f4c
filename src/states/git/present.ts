import path from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { boolean, either, flag, optional, param, refused, text } from '../../data/schema/types.ts';
import { defineState } from '../../execution/context.ts';
import { asUser, gitFolder, openGit } from '../../files/git/access.ts';
import { pathExists } from '../../system/fs/entries.ts';
import { emptyFolder, isOccupied } from './target.ts';

export const present = defineState({
  doc: 'Make sure that `name` is a git repository, by default a bare one.',
  example: { id: '/srv/git/app.git', args: ['user: git'] },
  params: {
    name: param(gitFolder, "The repository's folder."),
    force: param(flag(false), 'Replace whatever else the folder holds.'),
    bare: param(flag(true), 'Make a repository without a work tree.'),
    template: param(optional(text), 'The folder of templates for `git init`.'),
    separate_git_dir: param(optional(text), "Where to keep the repository's data, apart from its work tree."),
    shared: param(optional(either(text, boolean)), 'Who may write to the repository, as `git init --shared` takes it.'),
    ...asUser,
    output_encoding: refused(),
  },
  async run(given, context) {
    const { name, force, bare, template, separate_git_dir, shared } = given;
    const git = await openGit(name, given, context);
    if (bare ? pathExists(path.join(name, 'HEAD')) : git.isCheckout())
      return { result: true, comment: `${name} is a repository` };
    const occupied = await isOccupied(git);
    if (occupied && !force)
      throw new BrineError(`${name} is not empty, and is no such repository. Set 'force' to replace what it holds.`);
    const changes = { new: name, 'forced init': occupied || undefined };
    const options = Object.entries({ template, 'separate-git-dir': separate_git_dir, shared }).flatMap(
      ([option, value]) => (value === null ? [] : `--${option}=${value}`),
    );
    return {
      comment: `A repository would be made in ${name}`,
      changes,
      async apply() {
        if (occupied) await emptyFolder(git);
        await git.outside('init', ...(bare ? ['--bare'] : []), ...options, '--', name);
        return { result: true, comment: `Made a repository in ${name}`, changes };
      },
    };
  },
});
