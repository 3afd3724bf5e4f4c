// Operations that come faster than the beacon can set its watches must still add up to the tree as it is on disk.
import fs from 'node:fs';
import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { watch } from '../watching.ts';

const MASK = ['create', 'delete', 'moved_from', 'moved_to'];
/** Few names make operations meet on the same path. */
const place = fc.array(fc.constantFrom('a', 'b', 'c'), { minLength: 1, maxLength: 3 }).map((names) => names.join('/'));
const OPERATIONS = {
  mkdir: (first) => fs.mkdirSync(first, { recursive: true }),
  write: (first) => fs.writeFileSync(first, 'x'),
  remove: (first) => fs.rmSync(first, { recursive: true }),
  rename: (first, second) => fs.renameSync(first, second),
};
const operation = fc.tuple(fc.constantFrom(...Object.keys(OPERATIONS), 'rename'), place, place, fc.nat(3));

/** Gives the paths that the events leave behind. */
function replay(events) {
  const known = new Set<string>();
  const moving = new Map<number, string[]>();
  for (const { change, path, cookie } of events) {
    const below = [...known].filter((each) => each === path || each.startsWith(`${path}/`));
    if (!change.startsWith('IN_CREATE')) for (const each of below) known.delete(each);
    if (change.startsWith('IN_MOVED_FROM'))
      moving.set(
        cookie,
        below.map((each) => each.slice(path.length)),
      );
    if (/CREATE|MOVED_TO/.test(change)) for (const rest of ['', ...(moving.get(cookie) ?? [])]) known.add(path + rest);
  }
  return [...known].toSorted();
}

test.each(Array.from({ length: 20 }, (_, n) => n))('seed %i', async (seed) => {
  const { folder, events, minion } = await watch((folder) => ({
    inotify: { files: { [folder]: { mask: MASK, recurse: true, auto_add: true } } },
  }));
  for (const [name, first, second, pause] of fc.sample(operation, { seed, numRuns: 150 })) {
    try {
      OPERATIONS[name](path.join(folder, first), path.join(folder, second));
    } catch (error) {
      expect(error.code).toMatch(/^E(NOENT|NOTDIR|ISDIR|EXIST|NOTEMPTY|INVAL)$/);
    }
    if (pause === 0) await setImmediate();
  }
  const onDisk = () =>
    fs
      .readdirSync(folder, { recursive: true })
      .map((name) => path.join(folder, name))
      .toSorted();
  const agree = () => vi.waitFor(() => expect(replay(events)).toEqual(onDisk()), { timeout: 30_000, interval: 5 });
  await agree();
  // Every folder is watched, and under its present name.
  for (const each of onDisk()) if (fs.statSync(each).isDirectory()) fs.writeFileSync(`${each}/last`, '');
  await agree();
  expect(minion.logged).toEqual([]);
});
