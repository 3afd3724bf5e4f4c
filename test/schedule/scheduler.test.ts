import { expect, onTestFinished, test, vi } from 'vitest';
import { plainLog } from '../../src/data/log.ts';
import { Registry } from '../../src/data/schema/registry.ts';
import { dict } from '../../src/data/values/value.ts';
import { Scheduler } from '../../src/schedule/scheduler.ts';
import { modules } from '../../src/modules/index.ts';

/** Each of its jobs takes 25 seconds. */
function start() {
  vi.useFakeTimers({ now: 0, toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  onTestFinished(() => void vi.useRealTimers());
  const stop = new AbortController();
  const errors: string[] = [];
  const started: string[] = [];
  const scheduler = new Scheduler({
    log: plainLog({ error: (message) => void errors.push(message) }),
    signal: stop.signal,
    functions: new Registry(modules),
    now: () => ({ wall: Date.now(), steady: Date.now() }),
    run({ name }) {
      started.push(`${name} at ${Date.now() / 1000}`);
      return new Promise((resolve) => setTimeout(resolve, 25_000));
    },
  });
  return { scheduler, stop, errors, started };
}
const job = { function: 'test.ping', seconds: 10 };

test('maxrunning skips turns, and a bad entry is reported once and spares the others', async () => {
  const { scheduler, errors, started } = start();
  const schedule = dict({ bad: { function: 'test.pong' }, a: job, b: { ...job, maxrunning: 2 } });
  await scheduler.configure(schedule);
  await scheduler.configure(schedule);
  await vi.advanceTimersByTimeAsync(40_000);
  expect(started).toEqual(['a at 10', 'b at 10', 'b at 20', 'a at 40', 'b at 40']);
  expect(errors).toEqual([expect.stringContaining("'bad' is left out of the schedule: 'test.pong' is not available")]);
});

test('there is one timer while a turn is to come, and none once disabled or stopped', async () => {
  const { scheduler, stop } = start();
  await scheduler.configure(dict({ enabled: false, a: job }));
  expect(vi.getTimerCount()).toBe(0);
  await scheduler.configure(dict({ a: job, b: job }));
  expect(vi.getTimerCount()).toBe(1);
  stop.abort();
  expect(vi.getTimerCount()).toBe(0);
});
