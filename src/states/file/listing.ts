// What a salt:// folder holds for file.recurse.
import { dirname } from 'node:path';
import { BrineError } from '../../data/errors/errors.ts';
import { type Checked, count, flag, oneOrMany, optional, param, text } from '../../data/schema/types.ts';
import { shownSource } from '../../files/fetch.ts';
import type { FileSource } from '../../files/source.ts';
import { isSaltUrl, parseSaltUrl } from '../../files/url.ts';
import { pathsFitting } from '../../system/offload/paths.ts';

export const LISTING_PARAMS = {
  source: param(oneOrMany(text), 'The directory, as a `salt://` URL. Of a list, the first that exists is used.'),
  include_pat: param(
    optional(oneOrMany(text)),
    'Copy only the paths that fit: globs, or regular expressions after `E@`.',
  ),
  exclude_pat: param(
    optional(oneOrMany(text)),
    'Leave out the paths that fit, and keep them from `clean`: globs, or regular expressions after `E@`.',
  ),
  maxdepth: param(
    optional(count),
    'How many levels of directories to enter. With 0 only the files at the top are copied.',
  ),
  include_empty: param(flag(false), 'Make the empty directories too.'),
  keep_symlinks: param(flag(false), 'Copy symbolic links as links, and not what they point to.'),
};

/** Paths are relative to the folder, which is itself `.`. */
export interface Listing {
  readonly prefix: string;
  readonly saltenv: string;
  readonly files: readonly string[];
  /** The folders that directly hold a file, and the empty ones if they are wanted. */
  readonly folders: readonly string[];
  readonly links: ReadonlyMap<string, string>;
}

/** The folders above a path, up to but without `.` or `/`. */
export function* foldersAbove(path: string): Generator<string> {
  for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder)) yield folder;
}

/** Lists the first source that exists. */
export async function listSource(
  options: Checked<typeof LISTING_PARAMS>,
  source: FileSource,
  defaultSaltenv: string,
  signal?: AbortSignal,
): Promise<Listing> {
  const foreign = options.source.find((url) => !isSaltUrl(url));
  if (foreign !== undefined) throw new BrineError(`The source '${shownSource(foreign)}' must be a salt:// URL`);

  for (const url of options.source) {
    const { path, saltenv = defaultSaltenv } = parseSaltUrl(url);
    const folder = path.replace(/^\/+|\/+$/g, '');
    const prefix = folder && `${folder}/`;
    const tree = await source.tree(saltenv, folder);
    const below = (paths: Iterable<string>): string[] =>
      [...paths].filter((each) => each.startsWith(prefix) && each !== prefix).map((each) => each.slice(prefix.length));
    const [allFiles, allFolders] = [below(tree.files), below(tree.folders)];
    if (allFiles.length === 0 && !tree.folders.includes(folder)) continue;
    const all = [...allFiles, ...allFolders, ...below(tree.links.keys())];
    if (all.some((each) => each.split('/').includes('..')))
      throw new BrineError(`The listing of ${url} has a path that leads out of it`);

    const included = options.include_pat?.some(Boolean)
      ? await pathsFitting({ signal }, options.include_pat, all)
      : new Set(all);
    const excluded = await pathsFitting({ signal }, options.exclude_pat, all);
    const isWanted = (each: string): boolean =>
      each.split('/').length <= (options.maxdepth ?? Infinity) + 1 && included.has(each) && !excluded.has(each);
    const linked = new Set(options.keep_symlinks ? below(tree.links.keys()) : []);
    const isBehindLink = (each: string): boolean => [...foldersAbove(each)].some((above) => linked.has(above));
    const isPlain = (each: string): boolean => isWanted(each) && !linked.has(each) && !isBehindLink(each);
    const files = allFiles.filter(isPlain);
    const occupied = new Set([...allFiles, ...allFolders].map(dirname));
    const empty = options.include_empty ? allFolders.filter((each) => !occupied.has(each) && isPlain(each)) : [];
    const links = [...linked].filter((each) => isWanted(each) && !isBehindLink(each));
    return {
      prefix,
      saltenv,
      files,
      folders: [...new Set([...files.map(dirname), ...empty])].sort(),
      links: new Map(links.map((each) => [each, tree.links.get(prefix + each) ?? ''])),
    };
  }
  throw new BrineError(`No directory ${options.source.join(' or ')} exists in saltenv '${defaultSaltenv}'`);
}

export const pathsOf = ({ files, folders, links }: Listing): string[] => [...files, ...folders, ...links.keys()];
