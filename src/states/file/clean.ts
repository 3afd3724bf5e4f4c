// Decides what `clean: True` removes.
import { join, relative, resolve } from 'node:path';
import { globMatcher } from '../../data/patterns/glob.ts';
import { checkFields } from '../../data/schema/types.ts';
import { str } from '../../data/values/repr.ts';
import type { StateContext } from '../../execution/context.ts';
import { referencesOf } from '../../highstate/requisites.ts';
import type { Chunk, Step } from '../../highstate/state.ts';
import { expandHome } from '../../system/accounts/lookup.ts';
import { entriesBelow, isFolder, isWithin } from '../../system/fs/entries.ts';
import { pathsFitting } from '../../system/offload/paths.ts';
import { foldersAbove, LISTING_PARAMS, listSource, pathsOf } from './listing.ts';

function requiredFileStates({ chunk, chunks }: Step): Chunk[] {
  const candidates = chunks.filter((other) => other.module === 'file');
  return referencesOf(chunk.low.get('require')).flatMap(({ kind, target }) => {
    const matches = globMatcher(target);
    if (kind === 'sls') return candidates.filter(({ sls }) => matches(sls));
    if (kind !== 'file' && kind !== 'id') return [];
    return candidates.filter(({ id, name }) => [id, str(name)].some((each) => each === target || matches(each)));
  });
}

/** A required file.recurse keeps what it manages, and any other required folder keeps all that it holds. */
async function requiredPaths(folder: string, { step, files, signal }: StateContext): Promise<string[]> {
  const groups: string[][] = [];
  for (const { name, fun, low, saltenv } of requiredFileStates(step)) {
    const path = resolve(await expandHome(str(name)));
    if (!isWithin(path, folder)) continue;
    groups.push([path]);
    if (fun === 'recurse')
      groups.push(
        pathsOf(await listSource(checkFields(LISTING_PARAMS, low), files, saltenv, signal)).map((each) =>
          join(path, each),
        ),
      );
    else if (isFolder(path)) groups.push(Array.from(entriesBelow(path), (entry) => entry.path));
  }
  return groups.flat();
}

/** Lists the paths below `folder` that are not managed, required or excluded, and hold nothing that is. */
export async function strays(
  folder: string,
  managed: readonly string[],
  excludePatterns: readonly string[] | null,
  context: StateContext,
): Promise<string[]> {
  if (!isFolder(folder)) return [];
  const present = Array.from(entriesBelow(resolve(folder)), (entry) => entry.path);
  const fitting = await pathsFitting(
    context,
    excludePatterns,
    present.map((path) => relative(folder, path)),
  );
  const excluded = present.filter((path) => fitting.has(relative(folder, path)));
  const wanted = [...managed, ...excluded, ...(await requiredPaths(resolve(folder), context))];
  const kept = new Set(wanted.flatMap((path) => [path, ...foldersAbove(path)]));
  return present.filter((path) => !kept.has(path));
}

/** Drops the paths whose parent is in the list too, since removing the parent removes them. */
export function outermost(paths: readonly string[]): string[] {
  const all = new Set(paths);
  return paths.filter((path) => !all.has(resolve(path, '..')));
}
