// Scans a tree's Python files as text, for what they define, import from Salt and call. None of the code is run.
import fs from 'node:fs';
import path from 'node:path';
import { PYTHON_FOLDER } from '../system/process/python.ts';
import type { Coverage } from './coverage.ts';

/** Says whether Brine's stand-ins in src/python have a module, or a name in one, such as salt.utils.files.fopen. */
function hasStandIn(dotted: string): boolean {
  let entry = PYTHON_FOLDER;
  for (const part of dotted.split('.')) {
    const isFolder = !entry.endsWith('.py');
    const next = [part, `${part}.py`]
      .map((name) => path.join(entry, name))
      .find((each) => isFolder && fs.existsSync(each));
    if (next === undefined) {
      const source = fs.readFileSync(isFolder ? path.join(entry, '__init__.py') : entry, 'utf8');
      return new RegExp(`^(?:(?:def |class |from \\w+ import .*)?\\b${part}\\b)`, 'm').test(source);
    }
    entry = next;
  }
  return true;
}

/** Gives the source's lines, with comments and triple-quoted strings blanked out. */
const codeLines = (source: string): string[] =>
  source
    .replace(/("""|''')[^]*?\1/g, (text) => text.replace(/[^\n]/g, ''))
    .split('\n')
    .map((line) => line.replace(/(^|\s)#.*/, ''));

/** Gives the names under which a module's functions can be called. */
export function definedBy(file: string, source: string): string[] {
  const own = path.basename(file.replace(/\/__init__\.py$/, '')).replace(/\.\w+$/, '');
  const virtual = source.matchAll(/^__virtualname__\s*=\s*['"](\w+)|^def __virtual__[^]{0,400}?return ['"](\w+)/gm);
  const functions = source.matchAll(/^(?:def|export const) ([a-zA-Z]\w*?)_?\b/gm);
  const names = Array.from(functions, ([, name]) => name);
  return [own, ...Array.from(virtual, ([, named, returned]) => named ?? returned)].flatMap((module) =>
    names.map((name) => `${module}.${name}`),
  );
}

/** Records the file's imports from Salt, and gives the functions and states that it calls. */
export function scanPython(
  file: string,
  source: string,
  coverage: Coverage,
): { line: number; name: string; isState: boolean }[] {
  return codeLines(source).flatMap((code, index) => {
    const line = index + 1;
    const [, from, imported = ''] = /^\s*from (salt(?:\.\w+)*) import \(?(.*)/.exec(code) ?? [];
    const used = from
      ? [...imported.matchAll(/(?:^|,)\s*(\w+)/g)].map(([, name]) => `${from}.${name}`)
      : Array.from(code.matchAll(/(?<![\w.'"/-])salt(?:\.\w+)+/g), ([name]) => name);
    for (const name of from && used.length === 0 ? [from] : used)
      coverage.note('imports', { file, line }, name, !hasStandIn(name) && `Python's ${name} has no stand-in`);
    const calls = code.matchAll(/__(salt|states)__\[['"](\w+\.\w+)['"]\]/g);
    return Array.from(calls, ([, kind, name = '']) => ({ line, name, isState: kind === 'states' }));
  });
}
