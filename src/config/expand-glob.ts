import fs from 'node:fs';
import path from 'node:path';
import { compareText } from '../data/values/compare.ts';
import { codeOf } from '../data/errors/errors.ts';
import { globMatcher, hasWildcards } from '../data/patterns/glob.ts';

/** The paths that exist and fit `pattern`, sorted. As in a shell, a wildcard skips hidden names and stops at `/`. */
export function expandGlob(pattern: string, from = '.'): string[] {
  let found = [path.isAbsolute(pattern) ? '/' : path.resolve(from)];
  for (const segment of pattern.split('/')) {
    const matches = globMatcher(segment);
    const fits = (name: string): boolean => matches(name) && (segment.startsWith('.') || !name.startsWith('.'));
    found = found.flatMap((folder) =>
      (hasWildcards(segment) ? namesIn(folder).filter(fits) : [segment]).map((name) => path.join(folder, name)),
    );
  }
  return found.filter((each) => fs.existsSync(each)).sort(compareText);
}

function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return [];
    throw error;
  }
}
