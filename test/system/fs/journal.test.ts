import fc from 'fast-check';
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Journal } from '../../../src/system/fs/journal.ts';
import { readJournal } from '../../../src/system/fs/journal-format.ts';
import { fillDisk } from '../../full-disk.ts';
import { scratch } from '../../scratch.ts';

const fileWith = (journal: string): string => path.join(scratch({ journal }), 'journal');
const newFile = (): string => path.join(scratch(), 'journal');
const read = (file: string) => readJournal(file, (_, value) => value);
const stored = (file: string) => Array.from(read(file).records, ([key, { value }]) => [key, value]);

function open(file: string, reserveBytes = 1024): Journal {
  const journal = new Journal(file, read(file), { sync: false, reserveBytes });
  onTestFinished(() => journal.close());
  return journal;
}

test('format 1 is converted, without its torn last line', () => {
  const file = fileWith('brine-journal 1\na one\nb two words\na\nc to');
  expect(read(file).damage).toBeUndefined();
  open(file).set('d', 'é');
  expect(Object.fromEntries(open(file).entries())).toEqual({ b: 'two words', d: 'é' });
  expect(read(file)).toMatchObject({ format: 2, damage: undefined });
});

test('a large entry gives its space back, and the others stay in order', () => {
  const file = fileWith('brine-journal 1\nz 1\n');
  const journal = open(file);
  journal.set('big', 'x'.repeat(2_000_000));
  journal.set('a', '2');
  journal.delete(['big']);
  journal.set('m', '3');
  expect(stored(file).join(' ')).toBe('z,1 a,2 m,3');
  expect(fs.statSync(file).size).toBeLessThan(2000);
});

test('what is deleted or replaced is gone from the file at once', () => {
  const file = newFile();
  const journal = open(file);
  for (const key of ['stays', 'deleted', 'replaced']) journal.set(key, `secret of ${key}`);
  journal.delete(['deleted']);
  journal.set('replaced', 'done');
  expect(fs.readFileSync(file, 'utf8').match(/secret.*/g)).toEqual(['secret of stays']);
});

test('a newer format is refused and left alone', () => {
  const content = 'brine-journal 3\na b';
  const file = fileWith(content);
  expect(() => open(file)).toThrow(/format 3.*Upgrade/);
  expect(fs.readFileSync(file, 'utf8')).toBe(content);
});

test('on a full disk the reserve is used again and again, and its end is kept for urgent entries', () => {
  const file = newFile();
  const journal = open(file);
  journal.set('old', 'stays');
  fillDisk();
  for (let n = 0; n < 100; n++) {
    journal.set(`job${n}`, 'x'.repeat(100));
    journal.delete([`job${n - 1}`]);
  }
  expect(() => journal.set('event', 'x'.repeat(700))).toThrow(/ENOSPC/);
  journal.set('return', 'x'.repeat(700), true);
  expect([...open(file).entries()].map(([key]) => key)).toEqual(['old', 'job99', 'return']);
});

test('the file always holds exactly the entries, while the disk fills and empties and the process restarts', () => {
  const key = fc.constantFrom(...'abcdef');
  const step = fc.oneof(
    { weight: 6, arbitrary: fc.record({ set: key, length: fc.nat(700), isUrgent: fc.boolean() }) },
    { weight: 3, arbitrary: fc.record({ remove: fc.array(key) }) },
    { weight: 1, arbitrary: fc.constantFrom({ restart: true }, { toggleDisk: true }) },
  );
  let refusals = 0;
  const property = fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
    const file = newFile();
    const model = new Map();
    let journal = open(file);
    let makeRoom;
    for (const { set, length, isUrgent, remove, restart, toggleDisk } of steps) {
      if (restart) journal = open(file);
      if (toggleDisk) makeRoom = makeRoom ? void makeRoom() : fillDisk();
      if (remove) journal.delete(remove);
      for (const each of remove ?? []) model.delete(each);
      try {
        if (set) journal.set(set, 'é'.repeat(length / 2), isUrgent);
        if (set) model.delete(set);
        if (set) model.set(set, 'é'.repeat(length / 2));
      } catch (error) {
        expect([error.code, Boolean(makeRoom)]).toEqual(['ENOSPC', true]);
        refusals++;
      }
      expect([stored(file), read(file).damage]).toEqual([[...model], undefined]);
    }
    makeRoom?.();
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
  expect(refusals).toBeGreaterThan(0);
});
