// Matches `key:subkey:pattern` against grains or pillar.
import { BrineError } from '../data/errors/errors.ts';
import { globMatcher, type Matcher } from '../data/patterns/glob.ts';
import { regexMatcher } from '../data/patterns/regex.ts';
import { str } from '../data/values/repr.ts';
import { traverse } from '../data/values/traverse.ts';
import { type Dict, isDict, isList, type Value } from '../data/values/value.ts';

export type Comparison = 'glob' | 'regex' | 'exact';

const MAX_PARTS = 32;

const COMPILERS: Record<Comparison, (pattern: string) => Matcher> = {
  glob: globMatcher,
  regex: regexMatcher,
  exact: (pattern) => (text) => text === pattern,
};

/**
 * Gives every way to split an expression into a key and a pattern. A value may hold the delimiter too, so any of them
 * may be meant.
 */
function readings(expression: string, delimiter: string): { key: string; pattern: string }[] {
  const parts = expression.split(delimiter);
  if (parts.length > MAX_PARTS) throw new BrineError(`it has more than ${MAX_PARTS} parts`);
  return parts.slice(1).map((_, index) => ({
    key: parts.slice(0, index + 1).join(delimiter),
    pattern: parts.slice(index + 1).join(delimiter),
  }));
}

export function nestedMatcher(expression: string, delimiter: string, comparison: Comparison): (data: Dict) => boolean {
  const compiled = new Map<string, Matcher | BrineError>();

  /** Keys keep their case. A pattern is turned to lower case as a whole, as in Salt, so `\D` acts as `\d`. */
  function compile(pattern: string): Matcher | BrineError {
    let matcher = compiled.get(pattern);
    try {
      matcher ??= COMPILERS[comparison](pattern.toLowerCase());
    } catch (error) {
      if (!(error instanceof BrineError)) throw error;
      matcher = error;
    }
    compiled.set(pattern, matcher);
    return matcher;
  }

  function valueFits(value: Value, pattern: string): boolean {
    const matcher = compile(pattern);
    return typeof matcher === 'function' && matcher(str(value).toLowerCase());
  }

  /** A dict fits a pattern that names one of its keys. A leading `*:` stands for any keys. */
  function dictFits(dict: Dict, given: string): boolean {
    const anyKey = given.startsWith('*:');
    const pattern = anyKey ? given.slice(2) : given;
    if (pattern === '*' || dict.has(pattern) || pathFits(dict, pattern, ':')) return true;
    function childFits(child: Value): boolean {
      if (isDict(child)) return dictFits(child, pattern);
      const values = isList(child) ? child : [child];
      return values.some((value) => valueFits(value, pattern));
    }
    return anyKey && [...dict.values()].some(childFits);
  }

  function pathFits(dict: Dict, path: string, separator: string): boolean {
    return readings(path, separator).some(({ key, pattern }) => {
      const found = key === '*' ? dict : traverse(dict, key, separator);
      if (found === undefined) return false;
      if (isDict(found)) return found.size > 0 && dictFits(found, key === '*' ? path : pattern);
      if (!isList(found)) return valueFits(found, pattern);
      return found.some((item) => (isDict(item) && dictFits(item, pattern)) || valueFits(item, pattern));
    });
  }

  if (delimiter === '') throw new BrineError('the delimiter is empty');
  // Inner dicts are searched with colons, whatever the delimiter. This call refuses too many of them before any minion
  // is tried.
  readings(expression, ':');
  const matchers = readings(expression, delimiter).map(({ pattern }) => compile(pattern));
  if (matchers.every((matcher) => matcher instanceof BrineError))
    throw matchers[0] ?? new BrineError(`it needs a key and a value, as in 'os${delimiter}Debian'`);
  return (data) => pathFits(data, expression, delimiter);
}
