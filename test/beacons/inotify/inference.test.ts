import { expect, test } from 'vitest';
import { inferEvents, newEntry } from '../../../src/beacons/inotify/inference.ts';
import { IN } from '../../../src/system/native/inotify.ts';

const { MODIFY, ATTRIB, CLOSE_WRITE } = IN;
const ALL = MODIFY | ATTRIB | CLOSE_WRITE;

// Events may have been missed since the time 1000. A file's times are its birth, last write and last change.
test.each([
  ['an untouched file', [1, 500, 500], {}, ALL, [0, 0]],
  ['a write', [1, 2000, 2000], {}, ALL, [MODIFY, CLOSE_WRITE]],
  ['a write that was reported', [1, 2000, 2000], { writtenAt: 3000 }, ALL, [0, 0]],
  ['a write whose closing was missed', [1, 500, 500], { writtenAt: 600, isUnclosed: true }, ALL, [0, CLOSE_WRITE]],
  ['a chmod', [1, 500, 2000], {}, ALL, [ATTRIB, 0]],
  ['a chmod that was reported', [1, 500, 2000], { touchedAt: 3000 }, MODIFY, [0, 0]],
  ['a write that may have had its time put back', [1, 500, 2000], {}, MODIFY, [MODIFY, 0]],
  ['a write that may hide a chmod', [1, 2000, 2000], {}, ATTRIB, [ATTRIB, 0]],
  ['a new file with an old time in its place', [2000, 500, 2000], {}, MODIFY, [MODIFY, 0]],
  ['a file from the future', [1, 9e9, 500], {}, ALL, [0, 0]],
])('%s', (_, [birthtimeMs, mtimeMs, ctimeMs], known, asked, [now, ifClosed]) => {
  const file = { birthtimeMs, mtimeMs, ctimeMs, size: 1, isFile: () => true };
  expect(inferEvents(file, { ...newEntry(false), ...known }, 1000, asked)).toEqual({ now, ifClosed });
});
