import { expect, test } from 'vitest';
import { Delays, MAX_RULES, ReactorMetrics, OTHER_RULES } from '../../src/reactor/metrics.ts';

test('rules past the limit are counted together, and earlier ones keep their own count', () => {
  const metrics = new ReactorMetrics();
  for (let n = 0; n < MAX_RULES + 50; n++) metrics.matched(`rule${n}`);
  metrics.matched('rule0');
  expect(metrics.rules.size).toBe(MAX_RULES + 1);
  expect([metrics.rules.get('rule0')?.matched, metrics.rules.get(OTHER_RULES)?.matched]).toEqual([2, 50]);
});

test('buckets are cumulative and include their bound, and a negative delay counts as none', () => {
  const delays = new Delays();
  for (const ms of [-5, 1000, 3_600_000]) delays.add(ms);
  const upTo = (limit: number): unknown => delays.buckets.find(({ bound }) => bound === limit)?.count;
  expect([0.001, 0.5, 1, 600, Infinity].map(upTo)).toEqual([1, 1, 2, 2, 3]);
  expect(delays).toMatchObject({ count: 3, sum: 3601 });
});
