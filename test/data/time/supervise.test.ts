import { expect, test, vi } from 'vitest';
import { plainLog } from '../../../src/data/log.ts';
import { supervise } from '../../../src/data/time/supervise.ts';

const quietLog = () => plainLog({ error: vi.fn(), warning: vi.fn(), info: vi.fn(), debug: vi.fn() });

test('a loop that fails is logged and started again, until it returns', async () => {
  const log = quietLog();
  const loop = vi.fn().mockRejectedValueOnce(new TypeError('oops')).mockResolvedValue(undefined);
  await supervise('The loop', loop, { log, signal: new AbortController().signal });
  expect(loop).toHaveBeenCalledTimes(2);
  expect(log.error.mock.calls).toEqual([['The loop has failed, and starts again in 0.2 s: oops']]);
});

test('a loop that fails while its daemon stops is left alone', async () => {
  const [log, stopping] = [quietLog(), new AbortController()];
  const loop = vi.fn(async () => {
    stopping.abort();
    throw new Error('closed');
  });
  await supervise('The loop', loop, { log, signal: stopping.signal });
  expect([loop.mock.calls.length, log.error.mock.calls]).toEqual([1, []]);
});
