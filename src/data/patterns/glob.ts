// Python's fnmatch, for targets, tags and names: `*` crosses `/` and dots, `[!x]` negates, and all else is literal,
// backslashes and braces too. Matching never backtracks, so no pattern is slow. Globs over paths are in
// config/expand-glob.ts.
import { BrineError } from '../errors/errors.ts';

export type Matcher = (text: string) => boolean;

/** A set such as `[a-z_]`. A single member is a range from itself to itself. */
export interface SetToken {
  readonly kind: 'set';
  readonly isNegated: boolean;
  readonly ranges: readonly (readonly [low: string, high: string])[];
}

export type GlobToken =
  { readonly kind: '*' | '?' } | { readonly kind: 'character'; readonly character: string } | SetToken;

const MAX_LENGTH = 1_000_000;

export function hasWildcards(pattern: string): boolean {
  return /[*?[]/.test(pattern);
}

/**
 * What stands between two stars has a fixed width, so the first place where it fits is the best, and is never retried.
 */
export function globMatcher(pattern: string): Matcher {
  if (!hasWildcards(pattern)) return (text) => text === pattern;
  const pieces = piecesBetweenStars(splitGlob(pattern));
  const searches = orTooLong(() =>
    pieces.map((piece, index) => {
      const source = index === pieces.length - 1 ? `${piece}$` : piece;
      // The first piece must fit at the start. The others are searched for from where the one before has ended.
      return new RegExp(source, index === 0 ? 'suy' : 'sug');
    }),
  );
  // A star at the end fits whatever is left, so there is no need to search for the end.
  if (pieces.length > 1 && pieces.at(-1) === '') searches.pop();

  function matches(text: string): boolean {
    let position = 0;
    for (const search of searches) {
      search.lastIndex = position;
      if (!search.test(text)) return false;
      position = search.lastIndex;
    }
    return true;
  }
  return (text) => orTooLong(() => matches(text));
}

/** The engine refuses a piece of many thousands of characters, when it is made or when it is first used. */
function orTooLong<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof SyntaxError)
      throw new BrineError('The glob is too long. Shorten what stands between its stars.');
    throw error;
  }
}

export function splitGlob(pattern: string): GlobToken[] {
  if (pattern.length > MAX_LENGTH) throw new BrineError(`A glob may have at most ${MAX_LENGTH} characters.`);
  const characters = Array.from(pattern);
  const lastBracket = characters.lastIndexOf(']');
  const tokens: GlobToken[] = [];
  for (let index = 0; index < characters.length; index++) {
    const character = characters[index] ?? '';
    const isNegated = characters[index + 1] === '!';
    const firstMember = index + (isNegated ? 2 : 1);
    if (character === '*' || character === '?') {
      tokens.push({ kind: character });
    } else if (character === '[' && firstMember < lastBracket) {
      // A `]` in first place is a member of the set, not its end.
      index = characters.indexOf(']', firstMember + 1);
      tokens.push({ kind: 'set', isNegated, ranges: rangesOf(characters.slice(firstMember, index)) });
    } else {
      tokens.push({ kind: 'character', character });
    }
  }
  return tokens;
}

export function isInSet(character: string, { isNegated, ranges }: SetToken): boolean {
  const point = codePoint(character);
  return ranges.some(([low, high]) => codePoint(low) <= point && point <= codePoint(high)) !== isNegated;
}

/** As in Python, a range that runs backwards holds nothing. */
function rangesOf(members: readonly string[]): SetToken['ranges'] {
  const ranges: [string, string][] = [];
  for (let index = 0; index < members.length; index++) {
    const [low = '', dash, high] = members.slice(index, index + 3);
    if (dash === '-' && high !== undefined) {
      if (codePoint(low) <= codePoint(high)) ranges.push([low, high]);
      index += 2;
    } else {
      ranges.push([low, low]);
    }
  }
  return ranges;
}

/** Gives the source of a regular expression for each stretch between stars. */
function piecesBetweenStars(tokens: readonly GlobToken[]): string[] {
  const pieces: string[] = [];
  let piece = '';
  for (const token of tokens) {
    if (token.kind === '*') {
      pieces.push(piece);
      piece = '';
    } else {
      piece += sourceOf(token);
    }
  }
  return [...pieces, piece];
}

function sourceOf(token: GlobToken): string {
  if (token.kind === 'character') return literal(token.character);
  if (token.kind !== 'set') return '.';
  const members = token.ranges.map(([low, high]) => `${literal(low)}-${literal(high)}`);
  return `[${token.isNegated ? '^' : ''}${members.join('')}]`;
}

const codePoint = (character: string): number => character.codePointAt(0) ?? 0;
const literal = (character: string): string => `\\u{${codePoint(character).toString(16)}}`;
