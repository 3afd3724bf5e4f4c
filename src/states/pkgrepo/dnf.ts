// The sections of dnf's and yum's .repo files.
import { ArgumentError } from '../../data/errors/errors.ts';
import { str } from '../../data/values/repr.ts';
import { type Dict, dict, isList, type Value } from '../../data/values/value.ts';
import { changedSettings, type Edit, type Files, linesOf, noEdit, textOf } from './edit.ts';

export const REPO_FOLDER = '/etc/yum.repos.d';
const ADDRESSES = ['baseurl', 'mirrorlist', 'metalink'];
/** A setting, with the indented lines that continue it. */
const SETTING = /^([\w.-]+)[ \t]*=(.*(?:\n[ \t]+\S.*)*)\n?/gm;

interface Section {
  readonly file: string;
  readonly before: string[];
  readonly body: string[];
  readonly after: string[];
}

function findSection(files: Files, id: string): Section | undefined {
  for (const [file, text] of files) {
    const lines = linesOf(text);
    const start = lines.findIndex((line) => line.trim() === `[${id}]`);
    if (start < 0) continue;
    const next = lines.findIndex((line, index) => index > start && line.startsWith('['));
    // Comments above the next section belong to it.
    const end = lines.findLastIndex((line, index) => (next < 0 || index < next) && /^\s*[^\s#;]/.test(line)) + 1;
    return { file, before: lines.slice(0, start), body: lines.slice(start, end), after: lines.slice(end) };
  }
  return undefined;
}

function spell(value: Value): string {
  if (isList(value)) return value.map(spell).join(' ');
  return typeof value === 'boolean'
    ? String(Number(value))
    : str(value)
        .trim()
        .replace(/\s*[\r\n]\s*/g, ' ');
}

/** Adds a repository, or changes its section. Settings that are not named stay as they are. */
export function addRepo(files: Files, id: string, settings: Dict, comments: readonly string[], folder: string): Edit {
  if (!/^\w[\w.:-]*$/.test(id))
    throw new ArgumentError(`'${id}' is not a repository's id: one holds only letters, digits and _.:-`);
  const wanted = new Map(
    [...settings].filter(([, value]) => value !== null).map(([key, value]) => [str(key), spell(value)]),
  );
  const odd = [...wanted.keys()].find((key) => !/^[\w.-]+$/.test(key));
  if (odd !== undefined) throw new ArgumentError(`'${odd}' cannot be a setting of a repository`);
  const hasAddress = ADDRESSES.some((key) => wanted.has(key));
  const section = findSection(files, id);
  if (!section && !hasAddress)
    throw new ArgumentError(`The new repository '${id}' needs one of ${ADDRESSES.join(', ')}`);

  const file = section?.file ?? `${folder}/${id}.repo`;
  const { before = linesOf(files.get(file)), body = [`[${id}]`], after = [] } = section ?? {};
  const current = new Map(
    Array.from(textOf(body).matchAll(SETTING), ([, key = '', value = '']) => [key, spell(value)]),
  );
  // One kind of address replaces the others, which would otherwise still be used.
  const dropped = hasAddress ? ADDRESSES.filter((key) => current.has(key) && !wanted.has(key)) : [];
  const changes = changedSettings(
    new Map([['enabled', '1'], ...current]),
    new Map<Value, Value>([...wanted, ...dropped.map((key) => [key, null] as const)]),
  );
  const notes = comments
    .flatMap((comment) => linesOf(comment))
    .map((line) => (line.startsWith('#') ? line : `# ${line}`));
  const newNotes = notes.filter((line) => !linesOf(files.get(file)).includes(line));
  if (newNotes.length > 0) changes.set('comments', dict({ old: null, new: comments }));
  if (changes.size === 0) return noEdit();

  const edited = textOf(body).replace(SETTING, (whole, key: string) => {
    if (dropped.includes(key)) return '';
    return changes.has(key) ? `${key}=${wanted.get(key)}\n` : whole;
  });
  const added = [...wanted].filter(([key]) => !current.has(key)).map(([key, value]) => `${key}=${value}`);
  const text = textOf([...before, ...newNotes, ...linesOf(edited), ...added, ...after]);
  return { writes: new Map([[file, text]]), changes: section ? changes : dict({ repo: id }) };
}

/** Removes a repository's section, and the file too if that was its last one. */
export function removeRepo(files: Files, id: string): Edit['writes'] {
  const section = findSection(files, id);
  if (!section) return new Map();
  const rest = [...section.before, ...section.after];
  return new Map([[section.file, rest.some((line) => line.startsWith('[')) ? textOf(rest) : '']]);
}
