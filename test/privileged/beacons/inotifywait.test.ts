// Random file operations give the inotify beacon the same events as inotifywait, of Debian's inotify-tools.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { watch } from '../../beacons/watching.ts';
import { waitFor } from '../../wait.ts';

const MASK =
  `access attrib close_nowrite close_write create delete delete_self modify move_self moved_from moved_to open`.split(
    ' ',
  );

/** Each is given a file, a folder below the top, and a path that is free. One fails if there is no such place. */
const OPERATIONS = {
  create: ({ free }) => fs.writeFileSync(free, 'text'),
  createEmpty: ({ free }) => fs.closeSync(fs.openSync(free, 'w')),
  append: ({ file }) => fs.appendFileSync(file, 'more'),
  truncate: ({ file }) => fs.truncateSync(file, 1),
  read: ({ file }) => fs.readFileSync(file),
  chmod: ({ file }) => fs.chmodSync(file, 0o640),
  touch: ({ file }) => fs.utimesSync(file, 1, 1),
  remove: ({ file }) => fs.unlinkSync(file),
  rename: ({ file, free }) => fs.renameSync(file, free),
  replace({ file, free }) {
    fs.writeFileSync(free, 'draft');
    fs.renameSync(free, file);
  },
  link: ({ file, free }) => fs.linkSync(file, free),
  symlink: ({ free }) => fs.symlinkSync('nowhere', free),
  moveIn({ outside, free }) {
    fs.writeFileSync(outside, 'text');
    fs.renameSync(outside, free);
  },
  moveOut: ({ file, outside }) => fs.renameSync(file, outside),
  writeDeleted({ file }) {
    const descriptor = fs.openSync(file, 'a');
    fs.unlinkSync(file);
    fs.writeSync(descriptor, 'late');
    fs.closeSync(descriptor);
  },
  mkdir: ({ free }) => fs.mkdirSync(free),
  chmodFolder: ({ folder }) => fs.chmodSync(folder, 0o750),
  renameFolder: ({ folder, free }) => fs.renameSync(folder, free),
  removeFolder: ({ folder }) => fs.rmSync(folder, { recursive: true }),
};

const operation = fc.tuple(
  fc.constantFrom(...Object.keys(OPERATIONS), 'create', 'create', 'mkdir'),
  fc.nat(),
  fc.nat(),
);

function list(folder, found = { files: [], folders: [] }) {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const place = path.join(folder, entry.name);
    if (entry.isFile() && entry.name !== 'sync') found.files.push(place);
    if (!entry.isDirectory()) continue;
    found.folders.push(place);
    list(place, found);
  }
  return found;
}

/** Leaves out the marks, and the listings of folders: each of the two watchers makes its own. */
const comparable = (events) =>
  events.filter((text) => !text.endsWith('/sync') && !/^IN_(OPEN|ACCESS|CLOSE_NOWRITE)\|IN_ISDIR/.test(text));

/** Starts inotifywait. `events` gives what it has printed since the last `clear`, in the beacon's words. */
async function startPeer(folder) {
  const peer = spawn('inotifywait', ['-mr', '--format', '%e %w%f', ...MASK.flatMap((name) => ['-e', name]), folder]);
  const closed = once(peer, 'close');
  async function stop() {
    peer.kill();
    await closed;
  }
  onTestFinished(stop);
  let output = '';
  let messages = '';
  peer.stdout.setEncoding('utf8').on('data', (text) => (output += text));
  peer.stderr.on('data', (text) => (messages += text));
  await waitFor('inotifywait to start', () => messages.includes('Watches established.'));
  const events = () =>
    Array.from(output.matchAll(/^(\S+) (.*?)\/?\n/gm), ([, names, place]) => {
      const masks = names.split(',').filter((name) => name !== 'CLOSE');
      return `${masks.map((name) => `IN_${name}`).join('|')} ${place}`;
    });
  return { stop, events, clear: () => (output = '') };
}

test.each([1, 2, 3, 4, 5])('seed %i', async (seed) => {
  const settings = (folder) => ({ inotify: { files: { [folder]: { mask: MASK, recurse: true, auto_add: true } } } });
  const files = { 'w/sync': '', 'w/a/b/c': '', 'w/d': '', 'twin/a/b/c': '', 'twin/d': '' };
  const { folder, events, minion } = await watch(settings, files);
  // The places are picked in an unwatched twin of the tree, because listing the watched one would be a flood of events.
  const twin = minion.path('twin');
  const ours = () => events.map(({ change, path, inferred }) => `${change} ${path}${inferred ? ' (inferred)' : ''}`);
  let peer = await startPeer(folder);
  let count = 0;
  for (const [index, [name, first, second]] of fc.sample(operation, { seed, numRuns: 300 }).entries()) {
    const { files, folders } = list(twin);
    const parents = [twin, ...folders];
    for (const top of [twin, folder]) {
      const under = (place) => place?.replace(twin, top);
      try {
        OPERATIONS[name]({
          file: under(files[first % files.length]),
          folder: under(folders[first % folders.length]),
          free: under(path.join(parents[second % parents.length], `n ${index}é`)),
          outside: `${top}-outside${index}`,
        });
      } catch (error) {
        expect(['EINVAL', 'ERR_INVALID_ARG_TYPE']).toContain(error.code);
      }
    }
    // Both have set their new watches by the time that they have told of two marks, one after the other.
    for (const mark of [1, 2]) {
      fs.chmodSync(`${folder}/sync`, 0o600);
      const hasMark = (seen) => seen.filter((text) => text === `IN_ATTRIB ${folder}/sync`).length === mark;
      await vi.waitUntil(() => hasMark(ours()) && hasMark(peer.events()), { interval: 1, timeout: 30_000 });
    }
    expect(comparable(ours()), `operation ${index}, ${name}`).toEqual(comparable(peer.events()));
    count += comparable(ours()).length;
    events.length = 0;
    peer.clear();
    // inotifywait can keep an old path for a folder below one that was renamed.
    if (name === 'renameFolder') {
      await peer.stop();
      peer = await startPeer(folder);
    }
  }
  expect(count).toBeGreaterThan(600);
  expect(minion.logged).toEqual([]);
});
