import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { WatchedPath } from '../../src/beacons/inotify/target.ts';
import { waitFor } from '../wait.ts';

test('a tree that is slow to walk is watched bit by bit, and in the end whole', async () => {
  const root = fs.mkdtempSync(path.join(os.tmpdir(), 'brine-walk-'));
  fs.mkdirSync(path.join(root, 'slow/inner/deep'), { recursive: true });
  const reached: string[] = [];
  const told: string[] = [];
  const target = new WatchedPath(root, {
    recurse: true,
    autoAdd: false,
    isExcluded(entry) {
      reached.push(path.basename(entry));
      // This stands for a folder with very many entries.
      if (entry.endsWith('slow')) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 300);
      return false;
    },
    onChange: (observed) => told.push(path.relative(root, observed.path)),
    report: (problem) => told.push(problem),
  });
  onTestFinished(() => {
    target.close();
    fs.rmSync(root, { recursive: true });
  });
  expect(reached).toEqual(['slow']);
  await waitFor('a file in the deepest folder to be seen', () => {
    fs.writeFileSync(path.join(root, 'slow/inner/deep/new'), '');
    return told.includes('slow/inner/deep/new');
  });
});
