import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Admission } from '../../src/jobs/worker/admission.ts';

beforeEach(() => vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] }));
afterEach(() => vi.useRealTimers());

/** Gives, for jobs that arrive together, the millisecond at which each starts. */
async function startsOf(jobs, limit = 0) {
  const admission = new Admission(limit);
  const began = performance.now();
  const starts = [];
  for (const [index, { ms, hasWaited = true, ...job }] of jobs.entries()) {
    const start = () => {
      starts[index] = performance.now() - began;
      return new Promise((resolve) => setTimeout(resolve, ms));
    };
    admission.add({ job: { fun: 'cmd.run', arg: [index], isReaction: true, ...job }, hasWaited, start });
  }
  await vi.runAllTimersAsync();
  return starts;
}

const HOUR = 3600_000;

test('fresh jobs start at once, and those of a backlog one after another', async () => {
  const jobs = [{ ms: 3000 }, { ms: 10 }, { ms: 10 }];
  expect(await startsOf(jobs.map((job) => ({ ...job, hasWaited: false })))).toEqual([0, 0, 0]);
  expect(await startsOf(jobs)).toEqual([0, 3000, 3010]);
});

test('a fresh reaction does not overtake a backlog, while a typed command and a ping do', async () => {
  const fresh = { ms: 10, hasWaited: false };
  const jobs = [{ ms: 2000 }, fresh, fresh, { ...fresh, isReaction: false }, { ms: 1, fun: 'test.ping' }];
  expect(await startsOf(jobs)).toEqual([0, 2000, 2010, 0, 0]);
});

test('a long job holds the rest for 5 s, and any number of equal ones for about 10', async () => {
  const starts = await startsOf(Array(100).fill({ ms: HOUR, arg: ['backup'] }));
  expect(starts.slice(0, 3)).toEqual([0, 5000, 7500]);
  expect(starts.at(-1)).toBeLessThan(10_500);
});

test('behind long jobs, a stop still ends before its start begins', async () => {
  const starts = await startsOf([{ ms: HOUR }, { ms: HOUR }, { ms: HOUR }, { ms: 1500 }, { ms: 10 }]);
  expect(starts).toEqual([0, 5000, 10_000, 15_000, 16_500]);
});

test('a line of many jobs that each fit their turn does not fall behind without bound', async () => {
  expect((await startsOf(Array(300).fill({ ms: 4000 }))).at(-1)).toBeLessThan(120_000);
});

test('equal state runs start together, so that they can share a run', async () => {
  const apply = (name) => ({ ms: 100, fun: 'state.apply', arg: [name] });
  expect(await startsOf(['a', 'a', 'a', 'b', 'a'].map(apply))).toEqual([0, 0, 0, 100, 200]);
});

test('the limit holds for every job but those that look at jobs or end them', async () => {
  const job = { ms: HOUR, hasWaited: false };
  const jobs = [job, { ...job, isReaction: false }, job, { ...job, fun: 'saltutil.kill_job' }];
  expect(await startsOf(jobs, 2)).toEqual([0, 0, HOUR, 0]);
});
