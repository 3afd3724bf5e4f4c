// Python's fnmatch: `*` crosses `/` and dots, `[!x]` negates, and all else is literal, backslashes and braces too.
import picomatch from 'picomatch';
import { BrineError } from '../errors/errors.ts';

export type Matcher = (text: string) => boolean;

/** Words joined by single dots or slashes, as nearly all ids and tags are. */
const ORDINARY = /^[\w-]+(?:[./][\w-]+)*$/;
const ORDINARY_LENGTH = 255;
const MAX_LENGTH = 1_000_000;

export function hasWildcards(pattern: string): boolean {
  return /[*?[]/.test(pattern);
}

/**
 * picomatch is exact for ordinary names only. No option stops it from treating empty, `.` and `..` segments and line
 * breaks specially, its `?` and `[!x]` never match `/`, and it backtracks on many stars. `piecewise` takes those cases.
 */
export function globMatcher(pattern: string): Matcher {
  if (!hasWildcards(pattern)) return (text) => text === pattern;
  if (pattern.length > MAX_LENGTH) throw new BrineError(`A glob may have at most ${MAX_LENGTH} characters.`);
  const general = piecewise(pattern);
  if (!isOrdinary(pattern.replaceAll('*', 'x')) || pattern.includes('**') || pattern.split('*').length > 3)
    return general;
  const common = picomatch.makeRe(pattern, { bash: true, dot: true, fastpaths: false, windows: false });
  return (text) => (isOrdinary(text) ? common.test(text) : general(text));
}

const isOrdinary = (text: string): boolean => text.length <= ORDINARY_LENGTH && ORDINARY.test(text);

/** What stands between stars has a fixed width, so the first place where it fits is the best: nothing is retried. */
function piecewise(pattern: string): Matcher {
  const pieces = splitAtStars(pattern);
  const searches = orTooLong(() =>
    pieces.map(
      (piece, index) => new RegExp(index === pieces.length - 1 ? `${piece}$` : piece, index === 0 ? 'suy' : 'sug'),
    ),
  );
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

/** The source of a regular expression for each stretch between stars. */
function splitAtStars(pattern: string): string[] {
  const characters = Array.from(pattern);
  const lastBracket = characters.lastIndexOf(']');
  const pieces: string[] = [];
  let piece = '';
  for (let index = 0; index < characters.length; index++) {
    const character = characters[index] ?? '';
    const negated = characters[index + 1] === '!';
    const firstMember = index + (negated ? 2 : 1);
    if (character === '*') {
      pieces.push(piece);
      piece = '';
    } else if (character === '[' && firstMember < lastBracket) {
      // A `]` in first place is a member of the set, not its end.
      index = characters.indexOf(']', firstMember + 1);
      piece += `[${negated ? '^' : ''}${setMembers(characters.slice(firstMember, index))}]`;
    } else piece += character === '?' ? '.' : literal(character);
  }
  return [...pieces, piece];
}

function setMembers(members: string[]): string {
  let source = '';
  for (let index = 0; index < members.length; index++) {
    const [low = '', dash, high] = members.slice(index, index + 3);
    if (dash === '-' && high !== undefined) {
      if (codePoint(low) <= codePoint(high)) source += `${literal(low)}-${literal(high)}`;
      index += 2;
    } else source += literal(low);
  }
  return source;
}

const codePoint = (character: string): number => character.codePointAt(0) ?? 0;
const literal = (character: string): string => `\\u{${codePoint(character).toString(16)}}`;
