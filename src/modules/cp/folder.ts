import path from 'node:path';
import type { MinionContext } from '../../execution/context.ts';
import type { Tree } from '../../files/source.ts';
import { parseSaltUrl } from '../../files/url.ts';

/** What lies below the folder that a salt:// URL names. */
export async function folderAt(
  source: string,
  given: string | null,
  context: MinionContext,
): Promise<Tree & { folder: string; saltenv: string }> {
  const url = parseSaltUrl(source);
  const saltenv = url.saltenv ?? given ?? context.saltenv;
  const folder = url.path.replace(/\/+$/, '');
  return { ...(await context.files.tree(saltenv, folder && `${folder}/`)), folder, saltenv };
}

export function emptyAmong(folders: readonly string[], files: readonly string[]): string[] {
  const parents = new Set([...folders, ...files].map((name) => path.dirname(name)));
  return folders.filter((name) => !parents.has(name));
}
