// Faults that real processes show only by chance: a full disk, a replica that lags, a consumer between leaders.
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Cursor } from '../../src/bus/cursor.ts';
import { dict } from '../../src/data/value.ts';
import { Dispatcher } from '../../src/jobs/dispatcher.ts';
import { jobEvent } from '../../src/jobs/issue.ts';
import { createJid } from '../../src/jobs/job.ts';
import { Ledger } from '../../src/jobs/ledger.ts';
import { Worker } from '../../src/jobs/worker.ts';
import { fillDisk } from '../full-disk.ts';
import { scratch } from '../scratch.ts';
import { waitFor } from '../wait.ts';

const quietLog = () => ({ error: vi.fn(), warning: vi.fn(), info: vi.fn(), debug: vi.fn() });
const REQUEST = { tgt: 'web1', tgt_type: 'glob', delimiter: null, fun: 'test.ping', arg: [], user: 'root' };
const newOrder = () => ({
  ...REQUEST,
  jid: createJid(),
  expires: 100,
  seq: 1,
  event: 'e',
  depth: 0,
  isReaction: false,
});

function openLedger(): Ledger {
  const ledger = new Ledger(path.join(scratch(), 'jobs'), { sync: false, isExpected: false, log: quietLog() });
  onTestFinished(() => ledger.close());
  return ledger;
}

test('the return of a job that ends when the outbox has no room at all is stored once there is room', async () => {
  const [ledger, returns, log] = [openLedger(), [], quietLog()];
  let isFull = true;
  function add({ data }) {
    if (isFull) throw new Error('ENOSPC: no space left on device');
    returns.push(data.get('return'));
  }
  const execute = async () => ({ value: 'done', retcode: 0 });
  const worker = new Worker({
    id: 'web1',
    ledger,
    outbox: { add, has: () => false, mayBeOvertaken: () => false },
    log,
    limit: 0,
    execute,
  });
  onTestFinished(() => worker.stop(0));
  worker.take(newOrder(), 0);
  await waitFor('the complaint', () => log.error.mock.calls.length > 0);
  isFull = false;
  await waitFor('the job to be finished', () => ledger.unfinished().length === 0);
  expect(returns).toEqual(['done']);
});

test('on a full disk, far more jobs are recorded and forgotten than the reserve holds at once', () => {
  const ledger = openLedger();
  fillDisk();
  const orders = Array.from({ length: 1000 }, newOrder);
  for (const order of orders) {
    ledger.begin(order);
    ledger.finish(order);
  }
  expect(orders.every(({ jid }) => ledger.has(jid))).toBe(true);
  ledger.prune(10_000, new Set());
  ledger.prune(10_000, new Set());
  expect(orders.some(({ jid }) => ledger.has(jid))).toBe(false);
});

test('a new leader sends a job that a lagging replica did not show it at first', async () => {
  const event = jobEvent({ ...REQUEST, minions: ['web1'], missing: [], reaction: null }, createJid(), 600, null);
  const stored = [{ ...event, seq: 7, sender: null, open: async () => event.data }];
  const events = {
    extent: async () => ({ next: 10 }),
    read: () => [],
    follow: ({ from }) => stored.filter(({ seq }) => seq >= from.seq),
  };
  const table = { get: async () => ({ value: dict({ from: 5, open: [] }) }), put: async () => 1 };
  const [term, send] = [new AbortController(), vi.fn()];
  onTestFinished(() => term.abort());
  await new Dispatcher({ master: { events }, table, log: quietLog(), signal: term.signal, send }).start();
  await waitFor('the job', () => send.mock.calls.length > 0);
  expect(send.mock.calls[0][1].get('jid')).toBe(event.data.get('jid'));
});

test("a job does not outlive its time because the master's clock is set back", async () => {
  const event = jobEvent({ ...REQUEST, minions: ['web1'], missing: [], reaction: null }, createJid(), 600, null);
  const stored = [{ ...event, seq: 1, sender: null, open: async () => event.data }];
  const events = { extent: async () => ({ next: 2 }), read: () => stored, follow: () => [] };
  const table = { get: async () => ({}), put: async () => 1 };
  const [term, send] = [new AbortController(), vi.fn()];
  const dispatcher = new Dispatcher({ master: { events }, table, log: quietLog(), signal: term.signal, send });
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
