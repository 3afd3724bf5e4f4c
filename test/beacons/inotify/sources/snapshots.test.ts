import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { FolderWatch } from '../../../../src/beacons/inotify/sources/snapshots.ts';
import { scratch } from '../../../scratch.ts';
import { waitFor } from '../../../wait.ts';

test('a later chmod of a file that was moved in is no write', async () => {
  const root = scratch({ 'watched/': '', draft: 'text' });
  const file = path.join(root, 'watched/file');
  const kinds: string[] = [];
  const watch = new FolderWatch(path.dirname(file), ({ kind }) => kinds.push(kind));
  onTestFinished(() => watch.close());
  fs.renameSync(path.join(root, 'draft'), file);
  await waitFor(
    'the file to be seen, and to age',
    () => kinds.length > 0 && Date.now() - fs.statSync(file).ctimeMs > 300,
  );
  fs.chmodSync(file, 0o700);
  await waitFor('the next change', () => kinds.length > 1);
  expect(kinds).toEqual(['appeared', 'attributes']);
});
