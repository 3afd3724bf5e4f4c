// Faults that real processes show only by chance: a full disk, a replica that lags, a consumer between leaders.
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Cursor } from '../../src/bus/events/cursor.ts';
import { plainLog } from '../../src/data/log.ts';
import { dict } from '../../src/data/values/value.ts';
import { Dispatcher } from '../../src/jobs/dispatch/dispatcher.ts';
import { jobEvent } from '../../src/jobs/dispatch/issue.ts';
import { createJid } from '../../src/jobs/job.ts';
import { StartedJobs } from '../../src/jobs/worker/started-jobs.ts';
import { Worker } from '../../src/jobs/worker/worker.ts';
import { fillDisk } from '../full-disk.ts';
import { scratch } from '../scratch.ts';
import { waitFor } from '../wait.ts';

const quietLog = () => plainLog({ error: vi.fn(), warning: vi.fn(), info: vi.fn(), debug: vi.fn() });
const REQUEST = { tgt: 'web1', tgt_type: 'glob', delimiter: null, fun: 'test.ping', arg: [], user: 'root' };
const newJob = () => ({
  ...REQUEST,
  jid: createJid(),
  expires: 100,
  seq: 1,
  event: 'e',
  depth: 0,
  isReaction: false,
});

function openStartedJobs(): StartedJobs {
  const startedJobs = new StartedJobs(path.join(scratch(), 'jobs'), {
    sync: false,
    isExpected: false,
    log: quietLog(),
  });
  onTestFinished(() => startedJobs.close());
  return startedJobs;
}

test('the return of a job that ends when the outbox has no room at all is stored once there is room', async () => {
  const [startedJobs, returns, log] = [openStartedJobs(), [], quietLog()];
  let isFull = true;
  function add({ data }) {
    if (isFull) throw new Error('ENOSPC: no space left on device');
    returns.push(data.get('return'));
  }
  const execute = async () => ({ value: 'done', retcode: 0 });
  const worker = new Worker({
    id: 'web1',
    startedJobs,
    outbox: { add, has: () => false, mayBeOvertaken: () => false },
    log,
    limit: 0,
    execute,
  });
  onTestFinished(() => worker.stop(0));
  worker.take(newJob(), 0);
  await waitFor('the complaint', () => log.error.mock.calls.length > 0);
  isFull = false;
  await waitFor('the job to be finished', () => startedJobs.unfinished().length === 0);
  expect(returns).toEqual(['done']);
});

test('on a full disk, far more jobs are recorded and forgotten than the reserve holds at once', () => {
  const startedJobs = openStartedJobs();
  fillDisk();
  const orders = Array.from({ length: 1000 }, newJob);
  for (const order of orders) {
    startedJobs.begin(order);
    startedJobs.finish(order);
  }
  expect(orders.every(({ jid }) => startedJobs.has(jid))).toBe(true);
  startedJobs.prune(10_000, new Set());
  startedJobs.prune(10_000, new Set());
  expect(orders.some(({ jid }) => startedJobs.has(jid))).toBe(false);
});

test('a new leader sends a job that a lagging replica did not show it at first', async () => {
  const event = jobEvent({ ...REQUEST, minions: ['web1'], missing: [], reaction: null }, createJid(), 600, null);
  const stored = [{ ...event, seq: 7, sender: null, open: async () => event.data }];
  const events = {
    extent: async () => ({ next: 10 }),
    read: () => [],
    follow: ({ from }) => stored.filter(({ seq }) => seq >= from.seq),
  };
  const bucket = { get: async () => ({ value: dict({ from: 5, open: [] }) }), put: async () => 1 };
  const [term, send] = [new AbortController(), vi.fn()];
  onTestFinished(() => term.abort());
  await new Dispatcher({ master: { events }, bucket, log: quietLog(), signal: term.signal, send }).start();
  await waitFor('the job', () => send.mock.calls.length > 0);
  expect(send.mock.calls[0][1].get('jid')).toBe(event.data.get('jid'));
});

test("a job does not outlive its time because the master's clock is set back", async () => {
  const event = jobEvent({ ...REQUEST, minions: ['web1'], missing: [], reaction: null }, createJid(), 600, null);
  const stored = [{ ...event, seq: 1, sender: null, open: async () => event.data }];
  const events = { extent: async () => ({ next: 2 }), read: () => stored, follow: () => [] };
  const bucket = { get: async () => ({}), put: async () => 1 };
  const [term, send] = [new AbortController(), vi.fn()];
  const dispatcher = new Dispatcher({ master: { events }, bucket, log: quietLog(), signal: term.signal, send });
  onTestFinished(() => term.abort());
  await dispatcher.start();
  const later = vi.spyOn(performance, 'now').mockReturnValue(performance.now() + 601_000);
  dispatcher.resend('web1');
  later.mockRestore();
  expect(send).toHaveBeenCalledTimes(1);
});

test('the reactor does not begin anew while its consumer is between leaders', async () => {
  const info = { config: { opt_start_seq: 3 }, ack_floor: { stream_seq: 0 } };
  const request = async () => ({ json: () => ({ total: 1, consumers: ['reactor-4'] }) });
  const connection = {
    nats: { info: { cluster: 'brine' }, request },
    manager: { consumers: { list: () => [], info: async () => info } },
  };
  await expect(Cursor.open(connection, 'reactor')).rejects.toThrow(/not yet chosen a leader/);
  Object.assign(info, { cluster: { leader: 'server1' }, ack_floor: { stream_seq: 41 } });
  expect((await Cursor.open(connection, 'reactor')).next).toBe(42);
});
