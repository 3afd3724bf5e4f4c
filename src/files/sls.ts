// Dotted SLS names, and the files that they stand for.
import { BrineError } from '../data/errors/errors.ts';
import { globMatcher, hasWildcards } from '../data/patterns/glob.ts';
import type { FileSource } from './source.ts';

/**
 * Finds a/b.sls, or else a/b/init.sls, for the name `a.b`. In the result, `path` is below the roots and `file` is on
 * this machine.
 */
export async function locateSls(
  files: FileSource,
  sls: string,
  saltenv: string,
): Promise<{ path: string; file: string } | undefined> {
  const stem = sls.replaceAll('.', '/');
  for (const path of [`${stem}.sls`, `${stem}/init.sls`]) {
    const file = await files.locate(path, saltenv);
    if (file !== undefined) return { path, file };
  }
  return undefined;
}

export async function listSls(files: FileSource, saltenv: string): Promise<string[]> {
  const paths = (await files.list(saltenv)).filter((path) => path.endsWith('.sls'));
  return [...new Set(paths.map((path) => path.replace(/(\/init)?\.sls$/, '').replaceAll('/', '.')))].sort();
}

/** Gives the SLS names that match a glob. A name without wildcards stands for itself, whether or not it exists. */
export async function expandSls(files: FileSource, pattern: string, saltenv: string): Promise<string[]> {
  return hasWildcards(pattern) ? (await listSls(files, saltenv)).filter(globMatcher(pattern)) : [pattern];
}

/**
 * Resolves a relative include. One leading dot is the including file's own folder, and each further dot the folder
 * above.
 */
export function resolveInclude(name: string, fromSls: string, fromPath: string): string {
  const rest = name.replace(/^\.+/, '');
  const dots = name.length - rest.length;
  if (dots === 0) return name;
  const parts = fromSls.split('.');
  if (fromPath.endsWith('/init.sls') && parts.at(-1) !== 'init') parts.push('init');
  if (dots > parts.length) throw new BrineError(`the include '${name}' climbs out of the roots`);
  return [...parts.slice(0, -dots), rest].filter(Boolean).join('.');
}
