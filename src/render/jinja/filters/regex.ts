// The filters that take a regular expression in Python's syntax.
import { BrineError } from '../../../data/errors/errors.ts';
import { globMatcher } from '../../../data/patterns/glob.ts';
import type { LimitedRegExp } from '../../../data/patterns/limited-regexp.ts';
import { escapeRegex, pythonRegex } from '../../../data/patterns/regex.ts';
import { expandReplacement } from '../../../data/patterns/replacement.ts';
import { tuple, type Value } from '../../../data/values/value.ts';
import { type Filter, takes } from '../builtin.ts';
import { checkTextSize } from '../limits/budget.ts';
import { asString, members, truth } from '../python/convert.ts';

const MAX_COMPILED = 200;
const compiled = new Map<string, LimitedRegExp>();

function compile(pattern: string, flags: string): LimitedRegExp {
  const key = `${flags}/${pattern}`;
  const regex = compiled.get(key) ?? pythonRegex(pattern, flags);
  if (compiled.size >= MAX_COMPILED) compiled.clear();
  compiled.set(key, regex);
  regex.lastIndex = 0;
  return regex;
}

function withRegex<T>(pattern: Value, flags: string, subject: Value, use: (regex: RegExp, text: string) => T): T {
  const source = asString(pattern);
  const text = asString(subject);
  // The work may be interrupted and run again, so it calls `compile` itself, which resets `lastIndex`.
  return compile(source, flags).limit(text.length, () => use(compile(source, flags), text));
}

const flagsOf = (ignoreCase: Value, multiline: Value): string =>
  (truth(ignoreCase) ? 'i' : '') + (truth(multiline) ? 'm' : '');

function groups(anchor: string): (text: Value, ...args: Value[]) => Value {
  return (subject, pattern, ignoreCase = false, multiline = false) =>
    withRegex(pattern, anchor + flagsOf(ignoreCase, multiline), subject, (regex, text) => {
      const match = regex.exec(text);
      return match && tuple(match.slice(1).map((group) => group ?? null));
    });
}

export const matchGroups = groups('y');

function replace(subject: Value, pattern: Value, val: Value, ignoreCase: Value = false, lines: Value = false): string {
  return withRegex(pattern, `g${flagsOf(ignoreCase, lines)}`, subject, (regex, text) => {
    let result = '';
    let position = 0;
    for (const match of text.matchAll(regex)) {
      result += text.slice(position, match.index) + expandReplacement(asString(val), match, checkTextSize);
      position = match.index + match[0].length;
      checkTextSize(result.length);
    }
    return result + text.slice(position);
  });
}

/**
 * Tells whether an entry of the list matches. Each is tried as a glob, and then as a regular expression if it is one.
 */
function isListed(value: Value, list: Value): boolean {
  return (typeof list === 'string' ? [list] : members(list)).map(asString).some((entry) => {
    if (globMatcher(entry)(asString(value))) return true;
    const pattern = `\\A${entry}\\Z`;
    return isPattern(pattern) && matchGroups(value, pattern) !== null;
  });
}

function isPattern(text: string): boolean {
  try {
    return Boolean(compile(text, 'y'));
  } catch (error) {
    if (error instanceof BrineError) return false;
    throw error;
  }
}

export const REGEX_FILTERS: Record<string, Filter> = {
  regex_search: takes('rgx ignorecase? multiline?', groups('')),
  regex_match: takes('rgx ignorecase? multiline?', matchGroups),
  regex_replace: takes('rgx val ignorecase? multiline?', replace),
  regex_escape: takes('', (text) => escapeRegex(asString(text))),
  check_whitelist_blacklist: takes(
    'whitelist? blacklist?',
    (value, allowed = null, denied = null) =>
      !(truth(denied) && isListed(value, denied)) && (!truth(allowed) || isListed(value, allowed)),
  ),
};
