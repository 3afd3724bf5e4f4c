import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { FILES } from '../../../src/beacons/inotify/settings.ts';
import { KernelSource } from '../../../src/beacons/inotify/sources/kernel.ts';
import { WatchedPath } from '../../../src/beacons/inotify/target.ts';
import { OwnListings } from '../../../src/beacons/inotify/tree/own-listings.ts';
import { UnclosedFiles } from '../../../src/beacons/inotify/unclosed.ts';
import { scratch } from '../../scratch.ts';

test('a folder with too large a backlog overflows alone, and is rescanned when that has shrunk', () => {
  const root = scratch({ 'busy/': '', 'quiet/': '' });
  const told = [];
  const tell = (what) => told.push(what.replace(root, '.'));
  const source = new KernelSource(() => undefined);
  onTestFinished(() => source.close());
  let backlog = 60_000;
  const options = { mask: ['create'], recurse: true, auto_add: false, exclude: [] };
  const target = new WatchedPath(FILES.read(root, options, tell), {
    source,
    unclosed: new UnclosedFiles(tell, tell),
    listings: new OwnListings(),
    report: tell,
    send: ({ path, isInferred }) => tell(`${path}${isInferred ? ' (inferred)' : ''}`),
    announceRescan: (path) => tell(`rescan ${path}`),
    backlogOf: ({ path }) => (path.endsWith('/busy') ? backlog : 0),
    unreadSince: () => 0,
  });
  function round(...files) {
    for (const file of files) fs.writeFileSync(`${root}/${file}`, '');
    target.work(Infinity, source.read().isDrained);
    return told.splice(0);
  }
  round();
  expect(round('busy/a', 'quiet/b')).toEqual(['./quiet/b']);
  backlog = 20_000;
  expect([round('busy/c'), target.hasWork]).toEqual([[], false]);
  backlog = 0;
  expect(target.hasWork).toBe(true);
  expect(round().toSorted()).toEqual(['./busy/a (inferred)', './busy/c (inferred)', 'rescan ./busy']);
  expect(round('busy/d')).toEqual(['./busy/d']);
});
