import { BrineError } from '../../../data/errors.ts';
import { globMatcher } from '../../../data/glob.ts';
import { pythonRegex } from '../../../data/regex.ts';
import { tuple, type Value } from '../../../data/value.ts';
import { type Filter, takes } from '../builtin.ts';
import { checkTextSize } from '../limits.ts';
import { asString, members, truth } from '../python/convert.ts';
import { watched } from '../watchdog.ts';

const SHORT_TEXT = 200;
const MAX_COMPILED = 200;
const compiled = new Map<string, RegExp>();

function compile(pattern: string, flags: string): RegExp {
  const key = `${flags}/${pattern}`;
  const regex = compiled.get(key) ?? pythonRegex(pattern, flags);
  if (compiled.size >= MAX_COMPILED) compiled.clear();
  compiled.set(key, regex);
  regex.lastIndex = 0;
  return regex;
}

/** With no repeated group and at most two choices, a pattern cannot backtrack for long on a short text. */
function isHarmless(pattern: string, text: string): boolean {
  if (text.length > SHORT_TEXT || pattern.length > SHORT_TEXT || /\)[\s#*+{]/.test(pattern)) return false;
  return (pattern.match(/[*+?{|]/g)?.length ?? 0) <= 2;
}

function withRegex<T>(pattern: Value, flags: string, subject: Value, use: (regex: RegExp, text: string) => T): T {
  const [source, text] = [asString(pattern), asString(subject)];
  const run = (): T => use(compile(source, flags), text);
  return isHarmless(source, text) ? run() : watched(source.slice(0, 60), run);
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

const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v', '\\': '\\' };

/** Fills in a replacement in Python's syntax: `\1`, `\g<name>` and escapes. */
function expand(replacement: string, match: RegExpExecArray): string {
  let size = 0;
  function piece(whole: string, octal?: string, number?: string, name?: string, other = ''): string {
    if (octal !== undefined) return String.fromCharCode(parseInt(octal, 8));
    const group = number ?? name;
    if (group === undefined) {
      if (ESCAPES[other] === undefined && /^[a-z]?$/i.test(other))
        throw new BrineError(`The replacement has the unknown escape '${whole}'`);
      return ESCAPES[other] ?? whole;
    }
    const numbered = /^\d+$/.test(group);
    if (numbered ? Number(group) >= match.length : !(group in (match.groups ?? Object.create(null))))
      throw new BrineError(`The replacement names the group '${group}', which the pattern does not have`);
    const text = (numbered ? match[Number(group)] : match.groups?.[group]) ?? '';
    checkTextSize((size += text.length));
    return text;
  }
  return replacement.replace(/\\(?:(0[0-7]{0,2}|[0-3][0-7]{2})|(\d\d?)|g<([^>]*)>|(.?))/gs, piece);
}

function replace(subject: Value, pattern: Value, val: Value, ignoreCase: Value = false, lines: Value = false): string {
  return withRegex(pattern, `g${flagsOf(ignoreCase, lines)}`, subject, (regex, text) => {
    let [result, position] = ['', 0];
    for (const match of text.matchAll(regex)) {
      result += text.slice(position, match.index) + expand(asString(val), match);
      position = match.index + match[0].length;
      checkTextSize(result.length);
    }
    return result + text.slice(position);
  });
}

/** An entry is tried as a glob, then as a regular expression if it is one. */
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
  regex_escape: takes('', (text) => asString(text).replace(/[()[\]{}?*+\-|^$\\.&~# \t\n\r\v\f]/g, '\\$&')),
  check_whitelist_blacklist: takes(
    'whitelist? blacklist?',
    (value, allowed = null, denied = null) =>
      !(truth(denied) && isListed(value, denied)) && (!truth(allowed) || isListed(value, allowed)),
  ),
};
