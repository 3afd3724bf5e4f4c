// apt's one-line sources: deb [options] uri dist comps...
import { ArgumentError } from '../../data/errors/errors.ts';
import { type Dict, dict } from '../../data/values/value.ts';
import { changedSettings, type Edit, type Files, linesOf, noEdit, textOf } from './edit.ts';

export const MAIN_LIST = '/etc/apt/sources.list';
export const LIST_FOLDER = '/etc/apt/sources.list.d';

export interface Source {
  readonly disabled: boolean;
  readonly type: string;
  readonly options: ReadonlyMap<string, string>;
  readonly uri: string;
  readonly dist: string;
  readonly comps: readonly string[];
  readonly comment: string;
}

const LINE = /^\s*(#+)?\s*(deb|deb-src)\s+(?:\[([^\]]*)\]\s*)?([\w+-]+:\S+)\s+([^\s#]+)([^#\n]*)(?:#(.*))?$/;

function parse(line: string): Source | undefined {
  const [, mark, type, options = '', uri = '', dist = '', comps = '', comment = ''] = LINE.exec(line) ?? [];
  if (type === undefined) return undefined;
  const pairs = Array.from(options.matchAll(/([^\s=]+)=(\S+)/g), ([, key = '', value = '']) => [key, value] as const);
  return {
    disabled: mark !== undefined,
    type,
    options: new Map(pairs),
    uri,
    dist,
    comps: comps.match(/\S+/g) ?? [],
    comment: comment.trim(),
  };
}

export function sourceOf(line: string): Source {
  const source = parse(line.trim());
  if (source) return source;
  throw new ArgumentError(
    "The name of an apt repository is its line, such as 'deb https://example.org/debian stable main'",
  );
}

function format({ disabled, type, options, uri, dist, comps, comment }: Source): string {
  const bracket = Array.from(options, ([key, value]) => `${key}=${value}`).join(' ');
  return [disabled && '#', type, bracket && `[${bracket}]`, uri, dist, ...comps, comment && `# ${comment}`]
    .filter(Boolean)
    .join(' ');
}

function isSame(found: Source | undefined, wanted: Source): found is Source {
  if (found?.type !== wanted.type || found.dist !== wanted.dist) return false;
  const sharesComponent = wanted.comps.length === 0 || wanted.comps.some((each) => found.comps.includes(each));
  return sharesComponent && found.uri.replace(/\/+$/, '') === wanted.uri.replace(/\/+$/, '');
}

function settingsOf(source: Source): Dict {
  const comps = [...source.comps].sort();
  return dict({
    disabled: source.disabled,
    comps,
    architectures: source.options.get('arch')?.split(',').sort() ?? [],
    line: format({ ...source, comps, options: new Map([...source.options].sort()) }),
  });
}

/** Adds a source, or changes its line where it stands. With `alone`, `file` is to hold nothing else. */
export function addSource(files: Files, name: string, wanted: Source, file: string, alone: boolean): Edit {
  const matches = [...files]
    .filter(([path]) => !alone || path === file)
    .flatMap(([path, text]) => linesOf(text).map((line, index) => ({ path, index, source: parse(line) })))
    .filter(({ source }) => isSame(source, wanted));
  const match = matches.find(({ source }) => !source?.disabled) ?? matches[0];
  const path = match?.path ?? file;
  const lines = linesOf(files.get(path));
  const source = { ...wanted, comment: wanted.comment || (match?.source?.comment ?? '') };
  const changes = match?.source ? changedSettings(settingsOf(match.source), settingsOf(source)) : dict({ repo: name });
  if (changes.size === 0 && alone && lines.length > 1) changes.set('repo', name);
  if (changes.size === 0) return noEdit();
  lines[match?.index ?? lines.length] = format(source);
  return { writes: new Map([[path, textOf(alone ? [format(source)] : lines)]]), changes };
}

/** Removes a source. A line that also has other components keeps those. */
export function removeSource(files: Files, unwanted: Source): Edit['writes'] {
  const writes: Edit['writes'] = new Map();
  for (const [path, text] of files) {
    const lines = linesOf(text);
    const kept = lines.flatMap((line) => {
      const found = parse(line);
      if (!isSame(found, unwanted)) return [line];
      const comps = found.comps.filter((each) => !unwanted.comps.includes(each));
      return comps.length > 0 && unwanted.comps.length > 0 ? [format({ ...found, comps })] : [];
    });
    if (textOf(kept) !== textOf(lines)) writes.set(path, textOf(kept));
  }
  return writes;
}

/** Whether an enabled source, in either of apt's formats, is this `owner/archive` on Launchpad. */
export function hasPpa(files: Files, ppa: string): boolean {
  const archive = ppa.includes('/') ? ppa : `${ppa}/ppa`;
  return [...files.values()]
    .flatMap((text) => linesOf(text))
    .some((line) => /^(deb|URIs:)\s.*launchpad/.test(line) && line.includes(`.net/${archive}/ubuntu`));
}
