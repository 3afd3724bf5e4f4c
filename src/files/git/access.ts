// The arguments by which git's states and functions reach a repository.
import path from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { type Checked, oneOrMany, optional, param, refine, refused, text } from '../../data/schema/types.ts';
import type { Fetcher } from '../fetch.ts';
import { fetchRequired } from '../required.ts';
import { isSaltUrl } from '../url.ts';
import { Git } from './git.ts';

/** The type of a URL, revision or name. It must not start with a dash, because git would take it for an option. */
export const gitWord = refine(text, 'one line that does not start with a dash', (word) => /^[^-\n][^\n]*$/.test(word));
export const gitFolder = refine(text, 'an absolute path', (folder) => path.isAbsolute(folder));

export const asUser = { user: param(optional(text), 'The user as whom git runs.'), password: refused() };
export const credentials = {
  identity: param(
    optional(oneOrMany(text)),
    'A private ssh key, or a list of keys to try: paths on the minion or `salt://` URLs.',
  ),
  https_user: param(optional(text), 'The user name for an https URL.'),
  https_pass: param(optional(text), 'The password or token for an https URL.'),
};

type Access = Partial<Checked<typeof credentials>> & { readonly user: string | null };

/** A job's context has these members. */
interface GitContext extends Fetcher {
  readonly runas: string | null;
}

export async function openGit(folder: string, access: Access, context: GitContext, url = ''): Promise<Git> {
  const keys = [];
  for (const source of access.identity ?? [])
    keys.push({ file: await fetchRequired(source, context), cached: isSaltUrl(source) });
  let login;
  if ((access.https_user || access.https_pass) && /^https?:/i.test(url)) {
    if (!/^https:/i.test(url) || !URL.canParse(url))
      throw new BrineError("'https_user' and 'https_pass' are sent only to a valid https:// URL");
    login = { origin: new URL(url).origin, name: access.https_user ?? '', password: access.https_pass ?? '' };
  }
  return new Git(path.resolve(folder), { user: access.user ?? context.runas, signal: context.signal, keys, login });
}
