import { expect, onTestFinished, test, vi } from 'vitest';
import { steadyClock } from '../../../src/data/time/steady-clock.ts';
import { waitFor } from '../../wait.ts';

const HOUR_MS = 3_600_000;

test.each([2 * HOUR_MS, -2 * HOUR_MS])(
  "timers keep their length when the machine's clock steps by %i ms",
  async (step) => {
    const stop = new AbortController();
    const failures: unknown[] = [];
    const clock = steadyClock(stop.signal, (error) => failures.push(error));
    const began = clock.now();
    clock.at(began + HOUR_MS, () => Promise.reject(new Error('late')));
    clock.at(began + 20, () => Promise.reject(new Error('soon')));
    const stepped = vi.spyOn(Date, 'now').mockReturnValue(began + step);
    onTestFinished(() => {
      stepped.mockRestore();
      stop.abort();
    });
    await waitFor('the short timer', () => failures.length > 0);
    expect(failures).toEqual([new Error('soon')]);
    expect(Math.abs(clock.now() - began)).toBeLessThan(HOUR_MS);
  },
);
