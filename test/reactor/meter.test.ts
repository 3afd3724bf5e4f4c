import { expect, test } from 'vitest';
import { Delays, MAX_RULES, Meter, OTHER_RULES } from '../../src/reactor/meter.ts';

test('rules past the limit are counted together, and earlier ones keep their own count', () => {
  const meter = new Meter();
  for (let n = 0; n < MAX_RULES + 50; n++) meter.matched(`rule${n}`);
  meter.matched('rule0');
  expect(meter.rules.size).toBe(MAX_RULES + 1);
  expect([meter.rules.get('rule0')?.matched, meter.rules.get(OTHER_RULES)?.matched]).toEqual([2, 50]);
});

test('buckets are cumulative and include their bound, and a negative delay counts as none', () => {
  const delays = new Delays();
  for (const ms of [-5, 1000, 3_600_000]) delays.add(ms);
  const upTo = (limit: number): unknown => delays.buckets.find(({ bound }) => bound === limit)?.count;
  expect([0.001, 0.5, 1, 600, Infinity].map(upTo)).toEqual([1, 1, 2, 2, 3]);
  expect(delays).toMatchObject({ count: 3, sum: 3601 });
});
