// Checks the rules of the source's layout that ESLint cannot see, because it looks at one file at a time.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';

const PROJECT = path.resolve(import.meta.dirname, '../..');
const MOST_FILES = 15;
/** These folders have one file for each module, state, beacon or function, so they grow with Salt's lists. */
const LISTS = /^(src|test)\/(modules|states|beacons)(\/file)?$/;
/** These folders of test/ are for tests of the whole, and for what tests share. */
const OF_THE_WHOLE = 'bench chaos conformance docs fixtures fleet fuzz privileged project reference warm'.split(' ');

const filesUnder = (folder) =>
  fs
    .readdirSync(path.join(PROJECT, folder), { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !entry.parentPath.includes('__pycache__'))
    .map((entry) => path.relative(PROJECT, path.join(entry.parentPath, entry.name)));

/** Gives the project's files that a file imports. Imports of types and imports on demand count too. */
function importsOf(file) {
  const { importedFiles } = ts.preProcessFile(fs.readFileSync(path.join(PROJECT, file), 'utf8'));
  const relative = importedFiles.map(({ fileName }) => fileName).filter((name) => name.startsWith('.'));
  return relative.map((name) => path.join(path.dirname(file), name));
}

/** Gives one circle for each import that leads back to a file which is still being followed. */
function circlesIn(imports) {
  const circles = [];
  const done = new Set();
  function follow(file, trail) {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file].join(' > '));
    if (trail.includes(file) || done.has(file)) return;
    for (const next of imports.get(file) ?? []) follow(next, [...trail, file]);
    done.add(file);
  }
  for (const file of imports.keys()) follow(file, []);
  return circles;
}

test('a circle is found, and two ways to one file are none', () => {
  const circlesOf = (imports) => circlesIn(new Map(Object.entries(imports)));
  expect(circlesOf({ a: ['b'], b: ['c'], c: ['b'] })).toEqual(['b > c > b']);
  expect(circlesOf({ a: ['b', 'c'], b: ['c'] })).toEqual([]);
});

test('no imports form a circle', () => {
  const sources = filesUnder('src').filter((file) => /\.tsx?$/.test(file));
  const imports = new Map(sources.map((file) => [file, importsOf(file)]));
  expect(imports.get('src/minion/minion.ts')).toContain('src/minion/storage.ts');
  expect(circlesIn(imports)).toEqual([]);
});

test(`no folder has more than ${MOST_FILES} files side by side`, () => {
  const counts = new Map();
  for (const folder of [...filesUnder('src'), ...filesUnder('test')].map((file) => path.dirname(file)))
    counts.set(folder, (counts.get(folder) ?? 0) + 1);
  expect([...counts].filter(([folder, count]) => count > MOST_FILES && !LISTS.test(folder))).toEqual([]);
});

test('test/ mirrors src/', () => {
  const folders = new Set(filesUnder('test').map((file) => path.relative('test', path.dirname(file))));
  const mirrored = [...folders].filter((folder) => !OF_THE_WHOLE.includes(folder.split('/')[0]));
  expect(mirrored.filter((folder) => !fs.existsSync(path.join(PROJECT, 'src', folder)))).toEqual([]);
});
