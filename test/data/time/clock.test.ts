import { expect, onTestFinished, test, vi } from 'vitest';
import { stamp } from '../../../src/data/time/clock.ts';

test('stamps never repeat, and follow a clock that is set back', () => {
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.parse('2030-01-02T00:00:00Z'));
  onTestFinished(() => clock.mockRestore());
  expect(new Set(Array.from({ length: 5000 }, () => stamp())).size).toBe(5000);
  clock.mockReturnValue(Date.parse('2030-01-01T00:00:00Z'));
  expect(stamp()).toMatch(/^2030-01-01T00:00:00\./);
});
