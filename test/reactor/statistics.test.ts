import { expect, test } from 'vitest';
import { RuleStatistics } from '../../src/reactor/statistics.ts';

const NOON = Date.UTC(2026, 0, 1, 12);

function setUp(): { statistics: RuleStatistics; goTo: (minutes: number) => void } {
  let now = NOON;
  return {
    statistics: new RuleStatistics({ now: () => now }),
    goTo: (minutes) => void (now = NOON + minutes * 60_000),
  };
}

test('history lists the minutes in which something happened, oldest first', () => {
  const { statistics, goTo } = setUp();
  statistics.count('a', 'matched');
  goTo(0.99);
  statistics.count('a', 'ran');
  goTo(5.5);
  statistics.note({ kind: 'silenced', rule: 'a', reason: 'quiet' });
  statistics.note({ kind: 'expired', rule: 'a', reason: 'late' });
  expect(statistics.of('a')).toEqual({
    ...{ matched: 1, ran: 1, held: 1, failed: 1, last_error: 'late' },
    history: [
      { time: '2026-01-01T12:00:00.000Z', matched: 1, ran: 1, held: 0, failed: 0 },
      { time: '2026-01-01T12:05:00.000Z', matched: 0, ran: 0, held: 1, failed: 1 },
    ],
  });
  expect(statistics.of('b')).toEqual({ matched: 0, ran: 0, held: 0, failed: 0, last_error: null, history: [] });
});

test('minutes leave the history after an hour, also while nothing happens, and the totals stay', () => {
  const { statistics, goTo } = setUp();
  for (let minute = 0; minute < 200; minute++) {
    goTo(minute);
    statistics.count('a', 'matched');
  }
  expect(statistics.of('a').history).toHaveLength(60);
  goTo(258);
  expect(statistics.of('a').history).toMatchObject([{ time: '2026-01-01T15:19:00.000Z' }]);
  goTo(259);
  expect(statistics.of('a')).toMatchObject({ matched: 200, history: [] });
});

test('a clock that is set back leaves the history in order', () => {
  const { statistics, goTo } = setUp();
  for (const minute of [1, 9, 4, 5]) {
    goTo(minute);
    statistics.count('a', 'ran');
  }
  expect(statistics.of('a').history.map(({ time }) => time.slice(14, 16))).toEqual(['01', '04', '05']);
});
