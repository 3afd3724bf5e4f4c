import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Journal } from '../../src/system/journal.ts';
import { scratch } from '../scratch.ts';

const fileWith = (journal: string): string => path.join(scratch({ journal }), 'journal');

function open(file: string): Journal {
  const journal = new Journal(file, false);
  onTestFinished(() => journal.close());
  return journal;
}

test('a torn last line is dropped, and spoils no later one', () => {
  const file = fileWith('brine-journal 1\na one\nb two words\na\nc to');
  open(file).set('d', 'é');
  expect(Object.fromEntries(open(file).entries)).toEqual({ b: 'two words', d: 'é' });
});

test('compaction keeps the live entries in order', () => {
  const file = fileWith('brine-journal 1\nz 1\n');
  const journal = open(file);
  journal.set('big', 'x'.repeat(2_000_000));
  journal.set('a', '2');
  journal.delete(['big']);
  journal.set('m', '3');
  expect(fs.readFileSync(file, 'utf8')).toBe('brine-journal 1\nz 1\na 2\nm 3\n');
  expect(journal.bytes).toBe(6);
});

test.each([
  ['brine-journal 2\na b', /format 2.*Upgrade/],
  ['something else\n', /damaged/],
])('%j is refused and left alone', (content, message) => {
  const file = fileWith(content);
  expect(() => open(file)).toThrow(message);
  expect(fs.readFileSync(file, 'utf8')).toBe(content);
});
