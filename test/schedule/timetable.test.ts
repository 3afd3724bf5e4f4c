import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { dict, type Fields } from '../../src/data/values/value.ts';
import { readEntry } from '../../src/schedule/entry.ts';
import { Timetable } from '../../src/schedule/timetable.ts';

const HOUR = 3600_000;
beforeAll(() => void vi.stubEnv('TZ', 'Europe/Berlin'));
afterAll(() => void vi.unstubAllEnvs());

const entryOf = (keys: Fields) => readEntry('job', dict({ function: 'test.ping', ...keys }));

/** The local times of a job's runs in the `hours` from `start`. The clock is set by `jump` hours in the first sleep. */
async function runs(keys: Fields, start: string, hours: number, jump = 0): Promise<string[]> {
  const table = new Timetable(() => 0.5);
  let now = { wall: Date.parse(`2026-${start}`), steady: 0 };
  table.set([await entryOf(keys)], now);
  const seen: string[] = [];
  for (let step = jump * HOUR; now.steady + table.wait(now) <= hours * HOUR; step = 0) {
    const wait = table.wait(now);
    now = { wall: now.wall + wait + step, steady: now.steady + wait };
    if (table.takeDue(now).length > 0) seen.push(new Date(now.wall).toLocaleString('sv').slice(5, 16));
  }
  return seen;
}

// June 1 is a Monday.
test.each<[Fields, number, string[]]>([
  [{ hours: 1, minutes: 30 }, 3, ['06-01 13:30', '06-01 15:00']],
  [{ days: 1, run_on_start: true }, 24, ['06-01 12:00', '06-02 12:00']],
  [{ run_on_start: true }, 99, ['06-01 12:00']],
  [{ hours: 1, splay: { start: 60, end: 180 } }, 2.5, ['06-01 13:02', '06-01 14:02']],
  [{ when: '5:00pm' }, 30, ['06-01 17:00', '06-02 17:00']],
  [{ when: ['12am', '12:30 PM'] }, 13, ['06-01 12:30', '06-02 00:00']],
  [{ when: ['Monday 9:00', 'wed 5pm'] }, 170, ['06-03 17:00', '06-08 09:00']],
  [{ when: ['2026-05-01', '2026-06-02 8:15am', '2026-06-03T10:00:00Z'] }, 999, ['06-02 08:15', '06-03 12:00']],
  [{ once: '2026-06-01T12:05:00' }, 999, ['06-01 12:05']],
  [{ once: '2026-06-01T11:05:00' }, 999, []],
  [{ cron: '*/30 13 * * 2' }, 48, ['06-02 13:00', '06-02 13:30']],
  [{ cron: '@daily' }, 24, ['06-02 00:00']],
  [{ hours: 1, range: { start: '2pm', end: '3pm' } }, 5, ['06-01 14:00', '06-01 15:00']],
  [{ hours: 1, range: { start: '2pm', end: '3pm', invert: true } }, 4, ['06-01 13:00', '06-01 16:00']],
  [{ hours: 1, after: '1:30pm', until: '2026-06-01 15:30' }, 48, ['06-01 14:00', '06-01 15:00']],
])('from Monday noon, %j runs in %d hours at %j', async (keys, hours, expected) => {
  expect(await runs(keys, '06-01T12:00', hours)).toEqual(expected);
});

test.each<[Fields, string, string[]]>([
  [{ when: '2:30am' }, '03-28T12:00', ['03-29 03:30', '03-30 02:30']],
  [{ cron: '30 2 * * *' }, '03-28T12:00', ['03-29 03:00', '03-30 02:30']],
  [{ days: 1 }, '03-28T12:00', ['03-29 13:00', '03-30 13:00']],
  [{ when: '2:30am' }, '10-24T12:00', ['10-25 02:30', '10-26 02:30']],
  [{ cron: '30 2 * * *' }, '10-24T12:00', ['10-25 02:30', '10-26 02:30']],
])('over a change of daylight saving, %j from %s runs at %j', async (keys, start, expected) => {
  expect(await runs(keys, start, 48)).toEqual(expected);
});

test.each<[Fields, number, string[]]>([
  [{ hours: 1 }, -5, ['06-01 08:00', '06-01 09:00']],
  [{ cron: '0 * * * *' }, 5.5, ['06-01 18:30', '06-01 19:00']],
  [{ cron: '0 * * * *' }, -1, ['06-01 13:00']],
  [{ cron: '0 * * * *' }, -48, ['05-30 14:00']],
])('%j, with the clock set by %d hours, runs at %j', async (keys, jump, expected) => {
  expect(await runs(keys, '06-01T12:00', 2, jump)).toEqual(expected);
});

test('a job that is read again keeps its turn, and a changed one starts over', async () => {
  const table = new Timetable(Math.random);
  const later = { wall: 4000, steady: 4000 };
  table.set([await entryOf({ seconds: 10 })], { wall: 0, steady: 0 });
  table.set([await entryOf({ seconds: 10 })], later);
  expect(table.wait(later)).toBe(6000);
  table.set([await entryOf({ seconds: 11 })], later);
  expect(table.wait(later)).toBe(11_000);
});

test.each<[Fields, string]>([
  [{ returner: 'mysql' }, "'returner' is an option of Salt's"],
  [{ second: 5 }, 'seconds'],
  [{ seconds: 0 }, 'at least one second'],
  [{ seconds: 5, cron: '* * * * *' }, 'only one of'],
  [{ when: 1020 }, 'in quotes'],
  [{ when: '13pm' }, "'when' must be"],
  [{ when: 'someday 5pm' }, "'when' must be"],
  [{ once: '2026-02-30T10:00:00' }, "'once' must be"],
  [{ cron: '61 * * * *' }, "'cron' must be"],
  [{ cron: '* * * * * *' }, "'cron' must be"],
  [{ splay: { start: 5, end: 1 } }, "'splay' must be"],
  [{ range: { start: '10pm', end: '2am' } }, 'invert'],
])('%j is refused', async (keys, reason) => {
  await expect(entryOf(keys)).rejects.toThrow(reason);
});
