import { flag, oneOrMany, optional, param, refused, text, type Type, withDefault } from '../data/schema/types.ts';
import { define } from '../execution/context.ts';
import { asUser, credentials, gitFolder as cwd, gitWord, openGit } from '../files/git/access.ts';
import { splitWords } from '../system/process/words.ts';

const words: Type<string[]> = {
  expects: 'options, as text or a list',
  convert: (value) => (typeof value === 'string' ? splitWords(value) : oneOrMany(text).convert(value)),
  fallback: { value: [] },
};
const options = { opts: param(words, 'Further options for the git command.'), git_opts: refused('') };
const rev = param(withDefault(gitWord, 'HEAD'), 'The branch, tag or commit.');
const rest = { ignore_retcode: refused(false), output_encoding: refused() };

export const version = define({
  doc: "Give git's version.",
  params: { versioninfo: refused(false) },
  async run(_, context) {
    const git = await openGit('/', { user: null }, context);
    return (await git.outside('--version')).split(' ')[2];
  },
});

export const clone = define({
  doc: 'Clone `url` into `cwd` or, with `name`, into that folder under it.',
  example: '/srv/app https://example.org/app.git',
  params: {
    cwd: param(cwd, 'The folder to clone into or, with `name`, the folder above it.'),
    url: param(gitWord, "The repository's URL."),
    name: param(optional(text), 'The name of the new folder under `cwd`.'),
    ...options,
    ...asUser,
    ...credentials,
    ...rest,
  },
  async run(given, context) {
    const git = await openGit(given.cwd, given, context, given.url);
    if (given.name === null) await git.outside('clone', ...given.opts, '--', given.url, given.cwd);
    else await git.run('clone', ...given.opts, '--', given.url, given.name);
    return true;
  },
});

const cwdParam = param(cwd, "The checkout's folder.");

export const revision = define({
  doc: 'Give the id of a revision.',
  example: '/srv/app short=True',
  params: { cwd: cwdParam, rev, short: param(flag(false), 'Give the abbreviated id.'), ...asUser, ...rest },
  async run(given, context) {
    const git = await openGit(given.cwd, given, context);
    return git.run('rev-parse', '--verify', ...(given.short ? ['--short'] : []), given.rev);
  },
});

export const current_branch = define({
  doc: 'Give the branch that is checked out, or HEAD if there is none.',
  example: '/srv/app',
  params: { cwd: cwdParam, ...asUser, ...rest },
  run: async (given, context) => (await (await openGit(given.cwd, given, context)).branch()) ?? 'HEAD',
});

export const describe = define({
  doc: 'Name a revision after the nearest tag, or else by its short id.',
  example: '/srv/app',
  params: { cwd: cwdParam, rev, ...asUser, ...rest },
  run: async (given, context) => (await openGit(given.cwd, given, context)).run('describe', '--always', given.rev),
});

export const pull = define({
  doc: 'Run `git pull`, and give its output.',
  example: '/srv/app opts=--ff-only user=deploy',
  params: { cwd: cwdParam, ...options, ...asUser, identity: credentials.identity, ...rest },
  run: async (given, context) => (await openGit(given.cwd, given, context)).run('pull', ...given.opts),
});
