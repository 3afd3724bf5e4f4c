// Path globs, as Python's `glob` has them. picomatch matches the names, and this file walks the folders.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type picomatch from 'picomatch';
import { codeOf } from '../data/errors/errors.ts';
import { hasWildcards, type SetToken, splitGlob } from '../data/patterns/glob.ts';
import { runTimeLimited } from '../data/time/watchdog.ts';
import { compareText } from '../data/values/compare.ts';

/** With more stars than this, picomatch's expression can backtrack for long on a name of 255 bytes. */
const MAX_UNWATCHED_STARS = 2;

/** The paths that exist and fit `pattern`, sorted. As in a shell, a wildcard skips hidden names and stops at `/`. */
export function expandGlob(pattern: string, from = '.'): string[] {
  let found = [path.isAbsolute(pattern) ? '/' : path.resolve(from)];
  for (const segment of pattern.split('/')) {
    found = found.flatMap((folder) => {
      const names = hasWildcards(segment) ? matchingNames(namesIn(folder), segment) : [segment];
      return names.map((name) => path.join(folder, name));
    });
  }
  return found.filter((each) => fs.existsSync(each)).sort(compareText);
}

/** Gives the `names` that fit one segment of a path glob. */
export function matchingNames(names: readonly string[], segment: string): string[] {
  const candidates = segment.startsWith('.') ? names : names.filter((name) => !name.startsWith('.'));
  if (candidates.length === 0) return [];
  const expression = expressionOf(segment);
  const match = (): string[] => candidates.filter((name) => expression.test(name));
  const stars = segment.split('*').length - 1;
  return stars > MAX_UNWATCHED_STARS ? runTimeLimited(`The glob '${segment}'`, match) : match();
}

/** The reactor expands its globs for each event, so the last expressions are kept. */
const expressions = new Map<string, RegExp>();
const MAX_EXPRESSIONS = 200;

function expressionOf(segment: string): RegExp {
  const known = expressions.get(segment);
  if (known) return known;
  // Most commands find no file to match, and then need not load the library.
  const { makeRe } = createRequire(import.meta.url)('picomatch') as typeof picomatch;
  const options = { dot: true, fastpaths: false, literalBrackets: false, unescape: false, windows: false, flags: 'su' };
  const expression = makeRe(withoutExtensions(segment), options);
  if (expressions.size >= MAX_EXPRESSIONS) expressions.clear();
  expressions.set(segment, expression);
  return expression;
}

/** picomatch gives a meaning to braces, parentheses, quotes, `!`, `**` and more. In Salt's globs they have none. */
function withoutExtensions(segment: string): string {
  const parts = splitGlob(segment).map((token) => {
    if (token.kind === 'set') return setOf(token);
    return token.kind === 'character' ? escaped(token.character) : token.kind;
  });
  return parts.join('').replace(/\*+/g, '*');
}

function setOf({ isNegated, ranges }: SetToken): string {
  const members = ranges.map(([low, high]) => `${escaped(low)}-${escaped(high)}`).join('');
  // No name holds a NUL, which keeps the set from being empty.
  return `[${isNegated ? '^' : ''}\\x00${members}]`;
}

function escaped(character: string): string {
  const code = character.codePointAt(0) ?? 0;
  return code > 0x7f || /\w/.test(character) ? character : `\\x${code.toString(16).padStart(2, '0')}`;
}

function namesIn(folder: string): string[] {
  try {
    return fs.readdirSync(folder);
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR') return [];
    throw error;
  }
}
