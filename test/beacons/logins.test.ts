import fs from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import type { Fields } from '../../src/data/values/value.ts';
import { RECORD_BYTES } from '../../src/system/accounts/login-records.ts';
import { LocalMinion } from '../modules/minion.ts';
import { polled } from './polling.ts';

/** Makes a record of a Wednesday, at this hour of the machine's zone. */
function entry(user: string, { type = 7, line = 'pts/1', hour = 12 } = {}): Buffer {
  const bytes = Buffer.alloc(RECORD_BYTES);
  bytes.writeInt16LE(type, 0);
  bytes.write(line, 8);
  bytes.write(user, 44);
  bytes.writeUInt32LE(new Date(2030, 0, 2, hour).getTime() / 1000, RECORD_BYTES === 384 ? 340 : 344);
  return bytes;
}

async function follow(name: string, settings: Fields, before?: Buffer) {
  const file = new LocalMinion('').path(name);
  if (before) fs.writeFileSync(file, before);
  const { watcher, state } = await polled(name, { ...settings, file });
  onTestFinished(() => watcher.close?.());
  /** Appends the records, and gives the user and the action of each event that follows. */
  async function add(...records: Buffer[]): Promise<string[]> {
    for (const record of records) fs.appendFileSync(file, record);
    await watcher.poll?.();
    return state.sent.splice(0).map(([, , { user, action }]) => (action ? `${user} ${action}` : user));
  }
  return { file, add, state };
}

test('wtmp skips old records, and names the user of a logout even if the login is among them', async () => {
  const { add } = await follow('wtmp', {}, entry('ada'));
  expect(await add()).toEqual([]);
  const records = [entry('bob', { line: 'tty2' }), entry('', { type: 8 }), entry('reboot', { type: 2 })];
  expect(await add(...records)).toEqual(['bob login', 'ada logout', 'reboot']);
  const odd = await follow('wtmp', { ut_type: { login: 9 } });
  expect(await odd.add(entry('ada'), entry('bob', { type: 9 }))).toEqual(['ada', 'bob login']);
});

test('no record is lost to a missing file, half a write, rotation, truncation, a pause or a flood', async () => {
  const { add, file, state } = await follow('btmp', {});
  expect(await add()).toEqual([]);
  expect(state.problems).toEqual([expect.stringContaining('does not exist')]);
  expect(await add(entry('a'), entry('b').subarray(0, 100))).toEqual(['a']);
  expect(await add(entry('b').subarray(100))).toEqual(['b']);
  fs.appendFileSync(file, entry('c'));
  fs.renameSync(file, `${file}.1`);
  expect(await add(entry('d'))).toEqual(['c', 'd']);
  fs.truncateSync(file);
  expect(await add(entry('e'), entry('f'))).toEqual(['e', 'f']);
  fs.truncateSync(file);
  state.paused = true;
  expect(await add(entry('g'))).toEqual([]);
  state.paused = false;
  expect(await add()).toEqual(['g']);
  expect(await add(Buffer.concat(Array.from({ length: 1500 }, () => entry('h'))))).toHaveLength(1500);
});

const hours = (start: string, end: string) => ({ time_range: { start, end } });
const OFFICE = hours('8am', '4pm');

test.each<[Fields, string]>([
  [{ users: { ada: null } }, 'ada3 ada12 ada23'],
  [{ defaults: OFFICE }, 'ada12 bob12'],
  [{ users: { ada: null, bob: hours('22:00', '6am') }, defaults: OFFICE }, 'bob3 ada12 bob23'],
  [{ users: { bob: hours('Monday 9am', 'Wednesday 1pm') } }, 'bob3 bob12'],
  [{ users: { bob: hours('2030-01-02 11:00', '2030-02-01') } }, 'bob12 bob23'],
  [{ groups: { 'no-such-group': null } }, ''],
])('with %j, the events are %s', async (settings, expected) => {
  const { add } = await follow('btmp', settings);
  const seen: string[] = [];
  for (const hour of [3, 12, 23])
    for (const user of await add(entry('ada', { hour }), entry('bob', { hour }))) seen.push(`${user}${hour}`);
  expect(seen.join(' ')).toBe(expected);
});
