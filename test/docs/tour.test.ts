// The tour names many files of the source, so it goes stale whenever one moves.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';

const PROJECT = path.resolve(import.meta.dirname, '../..');
const tour = fs.readFileSync(path.join(PROJECT, 'docs/tour.md'), 'utf8');
const isMissing = (file) => !fs.existsSync(path.join(PROJECT, file));

test('the files that the tour names exist', () => {
  const named = Array.from(tour.matchAll(/`((?:src|test)\/[^`]*)`/g), ([, file]) => file);
  expect(named).toContain('src/reactor/reactor.ts');
  expect(named.filter(isMissing)).toEqual([]);
});

test('the files that its examples import exist', () => {
  const imported = Array.from(tour.matchAll(/from '(\.\.\/[^']+)'/g), ([, file]) => file);
  expect(imported).toContain('../execution/context.ts');
  const isNowhere = (file) => ['src/states', 'test/states'].every((folder) => isMissing(path.join(folder, file)));
  expect(imported.filter(isNowhere)).toEqual([]);
});
