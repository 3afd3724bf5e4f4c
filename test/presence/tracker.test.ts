import { expect, test } from 'vitest';
import { PresenceTracker } from '../../src/presence/tracker.ts';

const WAITS = { lostAfterMs: 60_000, reconnectMs: 15_000 };

/** Looks once a second from `from` to `to`, and lists each change with its second. */
function watch(tracker: PresenceTracker, from: number, to: number, connected: string[]): string[] {
  const changes: string[] = [];
  for (let second = from; second <= to; second++) {
    const { fresh, lost } = tracker.look(new Set(connected), second * 1000);
    changes.push(...fresh.map((id) => `${second} new ${id}`), ...lost.map((id) => `${second} lost ${id}`));
  }
  return changes;
}

test('a minion that is back within the wait is neither lost nor new, and each absence counts by itself', () => {
  const tracker = new PresenceTracker([], WAITS);
  expect(watch(tracker, 0, 5, ['web1'])).toEqual(['0 new web1']);
  expect(watch(tracker, 6, 60, [])).toEqual([]);
  expect(tracker.present).toEqual(['web1']);
  expect(watch(tracker, 61, 70, ['web1'])).toEqual([]);
  expect(watch(tracker, 71, 300, [])).toEqual(['131 lost web1']);
  expect(tracker.present).toEqual([]);
  expect(watch(tracker, 301, 302, ['web1'])).toEqual(['301 new web1']);
});

test('a master that takes over waits the whole time, and then reports who has stayed away', () => {
  const tracker = new PresenceTracker(['back', 'gone'], WAITS);
  expect(watch(tracker, 500, 550, [])).toEqual([]);
  expect(watch(tracker, 551, 700, ['back'])).toEqual(['561 lost gone']);
});

test('a short wait still leaves minions the time to find a master that is back', () => {
  const tracker = new PresenceTracker(['web1'], { ...WAITS, lostAfterMs: 2000 });
  expect(watch(tracker, 0, 30, [])).toEqual(['16 lost web1']);
});

test('time in which the master was held up does not count', () => {
  const tracker = new PresenceTracker([], WAITS);
  watch(tracker, 0, 1, ['web1']);
  expect(watch(tracker, 600, 700, [])).toEqual(['661 lost web1']);
});
