import type { Stats } from 'node:fs';
import fs from 'node:fs/promises';
import { basename } from 'node:path';
import { expandGlob } from '../../config/expand-glob.ts';
import { BrineError, messageOf } from '../../data/errors/errors.ts';
import { globMatcher, hasWildcards } from '../../data/patterns/glob.ts';
import { pythonRegex, regexMatcher } from '../../data/patterns/regex.ts';
import { type Checked, count, optional, param, refused, text, withDefault } from '../../data/schema/types.ts';
import { compare } from '../../data/values/compare.ts';
import type { Value } from '../../data/values/value.ts';
import { define } from '../../execution/context.ts';
import { hashFile } from '../../files/digest.ts';
import { expandHome } from '../../system/accounts/lookup.ts';
import { accountName } from '../../system/accounts/records.ts';
import { searchTask } from '../../system/edit/tasks.ts';
import { isAbsence } from '../../system/fs/entries.ts';
import { examine } from './access.ts';

type EntryReader<T> = (path: string, found: Stats) => T | Promise<T>;

const given = optional(text);
const OPTIONS = {
  name: param(given, 'A glob that the last part of the path must fit.'),
  iname: param(given, 'As `name`, in upper or lower case.'),
  regex: param(given, 'A regular expression that must match at the start of the last part of the path.'),
  iregex: param(given, 'As `regex`, in upper or lower case.'),
  type: param(given, 'The letters of the types to find, such as `f` for files and `d` for folders, from `bcdflps`.'),
  owner: param(given, 'Names or ids of users, one of whom must own it.'),
  group: param(given, 'Names or ids of groups, one of which must own it.'),
  size: param(given, 'A size such as `10m`. With `+` in front it is the least, and with `-` the most.'),
  mtime: param(given, 'The least time since the last change, such as `1w3d`. With `-` in front it is the most.'),
  grep: param(given, "A regular expression that must match in the file's content."),
  mindepth: param(withDefault(count, 0), 'List nothing that lies fewer than this many levels below `path`.'),
  maxdepth: param(optional(count), 'Go at most this many levels below `path`.'),
  print: param(
    withDefault(text, 'path'),
    'The columns to give, from path, name, size, type, mode, mtime, user, group and md5.',
  ),
  delete: refused(),
  exec: refused(),
};

/** The letter of each file type, by the top bits of its mode. */
const TYPES = new Map([
  [1, 'p'],
  [2, 'c'],
  [4, 'd'],
  [6, 'b'],
  [8, 'f'],
  [10, 'l'],
  [12, 's'],
]);
const typeOf = ({ mode }: Stats): string => TYPES.get(mode >> 12) ?? '?';
const wordsOf = (list: string): string[] => list.split(/[\s,]+/).filter(Boolean);

const COLUMNS = new Map<string, EntryReader<Value>>([
  ['path', (path) => path],
  ['name', (path) => basename(path)],
  ['size', (_, { size }) => size],
  ['type', (_, found) => typeOf(found)],
  ['mode', (_, { mode }) => mode & 0o777],
  ['mtime', (_, { mtimeMs }) => Math.floor(mtimeMs / 1000)],
  ['user', (_, { uid }) => accountName('passwd', uid)],
  ['group', (_, { gid }) => accountName('group', gid)],
  ['md5', (path, found) => (found.isFile() ? hashFile(path, 'md5') : '')],
]);

function sizeTest(wanted: string): EntryReader<boolean> {
  const [, sign, amount, unit = ''] = /^([-+]?)(\d+(?:\.\d+)?)([bkmgt]?)$/i.exec(wanted) ?? [];
  if (amount === undefined) throw new BrineError(`'${wanted}' is not a size such as +10m`);
  const step = 1024 ** 'bkmgt'.indexOf(unit.toLowerCase());
  const limit = Number(amount) * step;
  return (_, { size }) => (sign === '-' ? size <= limit : size >= limit && (sign === '+' || size < limit + step));
}

function ageTest(wanted: string, now: number): EntryReader<boolean> {
  const parts = /^([-+]?)(?:(\d+)w)?\s*(?:(\d+)(?:d|$))?\s*(?:(\d+)h)?\s*(?:(\d+)m)?\s*(?:(\d+)s)?$/i.exec(wanted);
  if (!parts || !/\d/.test(wanted)) throw new BrineError(`'${wanted}' is not an age such as 1w3d or -12h`);
  const age = [604800, 86400, 3600, 60, 1].reduce((sum, unit, at) => sum + unit * Number(parts[at + 2] ?? 0), 0);
  return (_, { mtimeMs }) => (parts[1] === '-' ? mtimeMs >= now - age * 1000 : mtimeMs <= now - age * 1000);
}

function ownerTest(wanted: string, database: 'passwd' | 'group'): EntryReader<boolean> {
  const words = wordsOf(wanted);
  const names = new Map<number, string | number>();
  return async (_, { uid, gid }) => {
    const id = database === 'passwd' ? uid : gid;
    if (!names.has(id)) names.set(id, await accountName(database, id));
    return words.includes(`${id}`) || words.includes(`${names.get(id)}`);
  };
}

function grepTest(pattern: string, signal: AbortSignal): EntryReader<boolean> {
  // A faulty pattern is refused even if no file is found.
  pythonRegex(pattern);
  return async (path, found) => found.isFile() && searchTask({ signal }, await fs.readFile(path, 'utf8'), pattern, '');
}

function testsOf(options: Checked<typeof OPTIONS>, signal: AbortSignal): EntryReader<boolean>[] {
  const { name, iname, regex, iregex, type, owner, group, size, mtime, grep } = options;
  const named =
    (matches: (name: string) => boolean, fold = false): EntryReader<boolean> =>
    (path) =>
      matches(fold ? basename(path).toLowerCase() : basename(path));
  if (type !== null && /[^bcdflps, ]/.test(type)) throw new BrineError(`'${type}' is not a file type: use bcdflps`);
  return [
    name !== null && named(globMatcher(name)),
    iname !== null && named(globMatcher(iname.toLowerCase()), true),
    regex !== null && named(regexMatcher(regex)),
    iregex !== null && named(regexMatcher(`(?i)${iregex}`)),
    type !== null && ((_: string, found: Stats): boolean => type.includes(typeOf(found))),
    size !== null && sizeTest(size),
    mtime !== null && ageTest(mtime, Date.now()),
    owner !== null && ownerTest(owner, 'passwd'),
    group !== null && ownerTest(group, 'group'),
    grep !== null && grepTest(grep, signal),
  ].filter((test) => test !== false);
}

/**
 * A folder that has just been removed counts as empty. One that cannot be read is an error, because the list would
 * otherwise look complete.
 */
async function namesIn(folder: string): Promise<string[]> {
  try {
    return await fs.readdir(folder);
  } catch (error) {
    if (isAbsence(error)) return [];
    throw new BrineError(`Cannot look into ${folder}: ${messageOf(error)}`);
  }
}

export const find = define({
  doc: 'List what lies at and below a path or glob and passes every test.',
  example: "/var/log name='*.gz' mtime=30d print=path,size",
  params: { path: param(text, 'Where to start: a path or a glob.'), ...OPTIONS },
  keywordOnly: Object.keys(OPTIONS),
  async run(params, { signal }) {
    const tests = testsOf(params, signal);
    const columns = wordsOf(params.print || 'path').map((word) => {
      const column = COLUMNS.get(word);
      if (!column) throw new BrineError(`Cannot print '${word}': use ${[...COLUMNS.keys()].join(', ')}`);
      return column;
    });
    const rows: Value[] = [];

    async function report(path: string, found: Stats): Promise<void> {
      for (const test of tests) if (!(await test(path, found))) return;
      const row = [];
      for (const column of columns) row.push(await column(path, found));
      rows.push(row.length === 1 ? (row[0] ?? null) : row);
    }

    async function visit(path: string, depth: number): Promise<void> {
      signal.throwIfAborted();
      const own = await examine(path, false);
      if (!own) return;
      // As in Salt, a link is judged by its target, but not entered.
      const found = (own.isSymbolicLink() && (await examine(path))) || own;
      if (depth >= params.mindepth) await report(path, found);
      if (!(depth === 0 ? found : own).isDirectory() || depth === params.maxdepth) return;
      for (const name of await namesIn(path)) await visit(`${path.replace(/\/$/, '')}/${name}`, depth + 1);
    }

    const start = await expandHome(params.path);
    for (const path of hasWildcards(start) ? expandGlob(start) : [start]) await visit(path, 0);
    return rows.sort(compare);
  },
});
