import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { plainLog } from '../../../src/data/log.ts';
import { FileWatcher } from '../../../src/system/fs/file-watcher.ts';
import { WatchedCache } from '../../../src/system/fs/watched-cache.ts';
import { scratch, writeFiles } from '../../scratch.ts';
import { waitFor } from '../../wait.ts';

function parts() {
  const stop = new AbortController();
  onTestFinished(() => stop.abort());
  const logged = [];
  const note = (message) => void logged.push(message);
  return { logged, signal: stop.signal, log: plainLog({ warning: note, error: note }) };
}

/** A tree laid out as Kubernetes mounts one, in which `linked` leads through the link `data`. */
function tree() {
  const root = scratch({
    file: 'old',
    'folder/one': 'old',
    'v1/conf': 'old',
    'v2/conf': 'new',
    'top/middle/low/file': 'old',
  });
  fs.symlinkSync('v1', `${root}/data`);
  fs.symlinkSync('data/conf', `${root}/linked`);
  fs.symlinkSync('../v1/conf', `${root}/folder/link`);
  return root;
}

function replace(root, name) {
  fs.writeFileSync(`${root}/${name}.new`, 'new');
  fs.renameSync(`${root}/${name}.new`, `${root}/${name}`);
}

function swapLink(root) {
  fs.symlinkSync('v2', `${root}/data.new`);
  fs.renameSync(`${root}/data.new`, `${root}/data`);
}

function replaceFolder(root) {
  fs.renameSync(`${root}/folder`, `${root}/folder.old`);
  writeFiles(root, { 'folder/one': 'new' });
}

function replaceTop(root) {
  fs.renameSync(`${root}/top`, `${root}/top.old`);
  writeFiles(root, { 'top/middle/low/file': 'new' });
}

function replaceWatch(implementation) {
  const spy = vi.spyOn(fs, 'watch').mockImplementation(implementation);
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
}

test.each([
  ['a write', 'file', (root) => writeFiles(root, { file: 'new' }), 'file'],
  ['a file that an editor replaces', 'file', (root) => replace(root, 'file'), 'file'],
  ['a removal', 'file', (root) => fs.rmSync(`${root}/file`), 'file'],
  ['a new entry', 'folder', (root) => writeFiles(root, { 'folder/two': '' }), 'folder/two'],
  ['a folder that appears later', 'a/b', (root) => writeFiles(root, { 'a/b/c': '' }), 'a/b/c'],
  ['a replaced folder', 'folder/one', replaceFolder, 'folder/one'],
  ['a write to the target of an entry', 'folder', (root) => writeFiles(root, { 'v1/conf': 'new' }), 'v1/conf'],
  ['a replaced folder far above', 'top/middle/low/file', replaceTop, 'top/middle/low/file'],
  ['a swapped link on the way', 'linked', swapLink, 'v2/conf'],
])('the kernel reports %s, and the next edit too', async (_, watched, edit, next) => {
  const root = tree();
  let changes = 0;
  const paths = () => [`${root}/${watched}`];
  const watcher = await FileWatcher.start({ ...parts(), paths, onChange: () => changes++ });
  for (const [index, change] of [edit, () => writeFiles(root, { [next]: 'newer' })].entries()) {
    await waitFor('the watch', () => watcher.isQuietSince(performance.now()));
    const before = performance.now();
    change(root);
    // Two turns of the event loop leave no room for a round of looks.
    await setImmediate();
    await setImmediate();
    expect(watcher.isQuietSince(before)).toBe(false);
    await waitFor('the change', () => changes === index + 1);
  }
});

test('an edit that the kernel does not report is found too', async () => {
  // As on NFS, a watch is granted and stays silent.
  const { watch } = fs;
  replaceWatch((file) => watch(file, { persistent: false }));
  const root = scratch({ 'top/middle/file': 'old', 'other/middle/file': 'new' });
  const onChange = vi.fn();
  const watcher = await FileWatcher.start({ ...parts(), paths: () => [`${root}/top/middle/file`], onChange });
  await waitFor('the watch', () => watcher.isQuietSince(performance.now()));
  fs.renameSync(`${root}/top`, `${root}/gone`);
  fs.renameSync(`${root}/other`, `${root}/top`);
  await waitFor('the change', () => onChange.mock.calls.length === 1);
});

test('a watch that the kernel refuses is reported once, and edits are still noticed', async () => {
  replaceWatch(() => {
    throw Object.assign(new Error('ENOSPC: System limit for number of file watchers reached'), { code: 'ENOSPC' });
  });
  const [root, own, onChange] = [tree(), parts(), vi.fn()];
  const watcher = await FileWatcher.start({ ...own, paths: () => [`${root}/file`], onChange });
  await waitFor('the warning', () => own.logged.length > 0);
  replace(root, 'file');
  await waitFor('the change', () => onChange.mock.calls.length === 1);
  expect(own.logged).toEqual([expect.stringMatching(/is polled instead: ENOSPC.*max_user_watches/)]);
  expect(watcher.isQuietSince(performance.now())).toBe(false);
});

test('a file in heavy use comes from memory, until the moment that it is edited', async () => {
  const root = tree();
  const cache = new WatchedCache(parts());
  const read = vi.fn(() => fs.readFileSync(`${root}/linked`, 'utf8'));
  const get = () => cache.get(`${root}/linked`, read);
  await waitFor('an answer from memory', () => {
    get();
    read.mockClear();
    return get() === 'old' && read.mock.calls.length === 0;
  });
  swapLink(root);
  await setImmediate();
  await setImmediate();
  expect(get()).toBe('new');
});
