// Reads git's lists of references, and finds the commit that a revision names.
import { BrineError } from '../../data/errors/errors.ts';

export interface Revision {
  readonly kind: 'branch' | 'tag' | 'commit';
  /** The branch, the tag, or the commit's id as it was given. */
  readonly name: string;
  readonly commit: string;
}

/** Reads the output of `ls-remote --symref` or `show-ref`. A symbolic name has the value `ref: <its target>`. */
export function parseRefs(listing: string): Map<string, string> {
  const refs = new Map<string, string>();
  for (const [, value = '', name = ''] of listing.matchAll(/^(ref: \S+|\w+)\s(\S+)$/gm)) {
    if (!refs.has(name)) refs.set(name, value);
  }
  return refs;
}

/**
 * Finds the branch, tag or commit that `rev` names. Gives `undefined` for the HEAD of a repository that has no commits.
 */
export function resolveRevision(refs: ReadonlyMap<string, string>, rev: string): Revision | undefined {
  const head = refs.get('HEAD');
  if (rev === 'HEAD' && !head?.startsWith('ref: '))
    return head ? { kind: 'commit', name: head, commit: head } : undefined;
  const name = rev === 'HEAD' ? (head ?? '').replace('ref: refs/heads/', '') : rev;
  const branch = refs.get(`refs/heads/${name}`);
  if (branch) return { kind: 'branch', name, commit: branch };
  const tag = refs.get(`refs/tags/${name}^{}`) ?? refs.get(`refs/tags/${name}`);
  if (tag) return { kind: 'tag', name, commit: tag };
  if (/^[\da-f]{4,64}$/i.test(rev)) return { kind: 'commit', name, commit: rev.toLowerCase() };
  throw new BrineError(`The remote repository has no branch, tag or commit '${rev}'`);
}

export function tagsOf(refs: ReadonlyMap<string, string>): string[] {
  return [...refs.keys()].flatMap((name) => /^refs\/tags\/([^^]+)$/.exec(name)?.[1] ?? []);
}
