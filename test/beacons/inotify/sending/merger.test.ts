import { expect, onTestFinished, test } from 'vitest';
import { WriteMerger } from '../../../../src/beacons/inotify/sending/merger.ts';
import { IN } from '../../../../src/system/native/inotify.ts';

test('writes that follow each other are one event, which keeps its place among the others', () => {
  const passed = [];
  const merger = new WriteMerger(
    ({ path, mask }) => passed.push(`${mask === IN.MODIFY ? 'write' : 'other'} ${path}`),
    () => undefined,
  );
  onTestFinished(() => merger.close());
  const add = (path, mask = IN.MODIFY) => merger.add({ watched: '/', path, mask, cookie: 0, isInferred: false });
  for (const path of ['a', 'a', 'a', 'b', 'b']) add(path);
  merger.noteClose('a');
  expect(passed).toEqual(['write a']);
  add('b', IN.ATTRIB);
  add('b');
  merger.noteClose('b');
  expect(passed).toEqual(['write a', 'write b', 'other b', 'write b']);
});
