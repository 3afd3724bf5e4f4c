// Backlogs, wrong clocks and lies about time, as timelines through the policy. All times are in seconds.
import { expect, test } from 'vitest';
import { stamp } from '../../src/data/time/clock.ts';
import { ManualClock } from '../../src/data/time/manual-clock.ts';
import { dict } from '../../src/data/values/value.ts';
import { toWire } from '../../src/data/json/wire.ts';
import { EventClock } from '../../src/reactor/event-time.ts';
import { readGuard } from '../../src/reactor/guards/guard.ts';
import { memoryStore } from '../../src/reactor/guards/store.ts';
import { Policy } from '../../src/reactor/policy.ts';

const EPOCH = Date.UTC(2026, 0);
const ms = (second) => EPOCH + second * 1000;

function reactor(guard, { defaultMaxAge = 0, store = memoryStore(), start = 0 } = {}) {
  const clock = new ManualClock(ms(start));
  const eventClock = new EventClock();
  const ran = [];
  const notices = [];
  let drift = 0;
  let seq = start + 1e6;
  const policy = new Policy({
    config: { reactor_max_depth: 16, reactor_max_guard_keys: 100, reactor_max_age: defaultMaxAge * 1000 },
    clock,
    drift: () => drift,
    store,
    launcher: {
      async launch({ key }) {
        ran.push(key);
        return 'running';
      },
    },
    notices: { tell: async ({ kind, more }) => void notices.push(`${kind} ${more.guard}`) },
  });
  const hear = (sender, at, tag = 'other') => eventClock.note({ sender, tag, time: ms(at) });

  /** An event that says that it was `made` then, by its age or only by its stamp, arrives `at` another time. */
  async function send(made, at, { sender = 'web1', by = 'age' } = {}) {
    await clock.advanceTo(ms(at));
    const age = by === 'age' ? (at - made) * 1000 : null;
    const event = { id: `${made}`, tag: 't', cause: null, sender, seq: ++seq, time: ms(at) + drift, age };
    const data = dict({ _stamp: stamp(ms(made) * 1000) });
    const times = eventClock.timesOf(event, data, eventClock.note(event));
    const call = { kind: 'runner', sls: 's', id: 'r', fun: 'a.b', args: [], kwargs: dict() };
    const reaction = { ...call, guard: guard && readGuard(dict(guard)) };
    await policy.offer({ key: `${made}`, rule: '*', event: { ...event, ...times }, reaction });
  }
  const until = (second) => clock.advanceTo(ms(second));
  const step = (seconds) => (drift += seconds * 1000);
  return { policy, store, hear, send, until, step, notices, ran: () => ran.join(' ') };
}

test.each(
  [
    [{ threshold: '3 in 2s' }, [3, 6, 9, 12], ''],
    [{ threshold: '3 in 2s' }, [3, 6, 6.5, 7, 12], '7'],
    [{ breaker: '2 in 2s' }, [3, 6, 9, 12], '3 6 9 12'],
    [{ breaker: '2 in 2s' }, [3, 3.5, 4, 5, 12], '3 3.5 12'],
    [{ max_age: '90s' }, [3, 9, 11, 99], '11 99'],
  ].flatMap((row) => ['age', 'stamp'].map((by) => [...row, by])),
)('%j lets a backlog of %j through as "%s", by %s', async (guard, times, expected, by) => {
  const { hear, send, ran } = reactor(guard);
  hear('web1', 0);
  for (const made of times) await send(made, 100, { by });
  expect(ran()).toBe(expected);
});

test('the backlogs of minions that share a key are counted as they happened', async () => {
  const { hear, send, ran } = reactor({ breaker: '1 in 5s', key: 'all' });
  for (const sender of ['a', 'b']) hear(sender, 0);
  for (const made of [10, 30]) await send(made, 100, { sender: 'a' });
  for (const made of [20, 31]) await send(made, 100, { sender: 'b' });
  expect(ran()).toBe('10 30 20');
});

test.each([
  ['in the past', [-9000, -8000, -7000, -6000], 'age'],
  ['in the past', [-9000, -8000, -7000, -6000], 'stamp'],
  ['in the future', [6000, 7000, 8000, 9000], 'stamp'],
  ['that go backwards', [100, 70, 40, 10], 'age'],
])('times %s do not evade a breaker: %j by %s', async (_, times, by) => {
  const { hear, send, ran } = reactor({ breaker: '2 in 20s' });
  hear('web1', 0);
  for (const made of times) await send(made, 100, { by });
  expect(ran()).toBe(times.slice(0, 2).join(' '));
});

test('max_age spares the fresh events of a minion that has only stamps and a slow clock', async () => {
  const { hear, send, ran } = reactor({ max_age: '10m' });
  hear('web1', 0, 'salt/minion/web1/start');
  for (const at of [1, 60]) await send(at - 3600, at, { by: 'stamp' });
  expect(ran()).toBe('-3599 -3540');
});

test.each([
  [null, '', ['held max_age']],
  [{ max_age: 0 }, '1', []],
  [{ max_age: '1h' }, '1', []],
  [{ max_age: '1h', debounce: '2h' }, '1', ['held debounce']],
])("with the master's default, the guard %j gives '%s'", async (guard, expected, told) => {
  const { send, until, ran, notices } = reactor(guard, { defaultMaxAge: 60 });
  await send(1, 100);
  await until(10_000);
  expect([ran(), notices]).toEqual([expected, told]);
});

test('a reaction that grows old while it waits for a slot is held', async () => {
  const { policy, send, until, ran, notices } = reactor({ concurrency: 1, max_age: '1m' });
  for (const at of [1, 2]) await send(at, at);
  await until(100);
  await policy.guards.limiter.freeAll(() => true);
  expect([ran(), notices]).toEqual(['1', ['held concurrency', 'held max_age']]);
});

test.each([3600, -3600])('a breaker and a silence keep their length through a step of %i s', async (seconds) => {
  const { policy, send, step, until, ran } = reactor({ breaker: '1 in 10s' });
  await policy.silences.add({ tag: 'x', minion: null, sls: null, reason: '', user: '', until: ms(15) });
  await send(1, 1);
  step(seconds);
  await send(2, 2);
  expect(policy.silences.list()).toMatchObject([{ until: ms(15 + seconds) }]);
  await until(16);
  await send(20, 20);
  expect([ran(), policy.silences.list()]).toEqual(['1 20', []]);
});

test('a step forward does not age the event of a reaction that is held', async () => {
  const { send, step, until, ran } = reactor({ debounce: '10s', max_age: '1m' });
  await send(1, 1);
  step(3600);
  await until(11);
  expect(ran()).toBe('1');
});

test('a clock that is set back while the master is down does not lengthen a wait', async () => {
  const before = reactor({ debounce: '10s' });
  await before.send(1, 1);
  const after = reactor({ debounce: '10s' }, { store: before.store, start: -3600 });
  await after.policy.guards.restore();
  await after.until(-3590);
  expect(after.ran()).toBe('1');
});

test("a slot's rows stay small for a job on 30,000 minions, and are read back whole", async () => {
  const ids = Array.from({ length: 30_000 }, (_, n) => `minion-${n}.rack.datacenter.example.com`);
  const before = reactor({ concurrency: 1 });
  for (const at of [1, 2]) await before.send(at, at);
  await before.policy.guards.limiter.began('1', 'jid', ids);
  expect(Math.max(...Array.from(before.store.rows.values(), (row) => toWire(row).length))).toBeLessThan(100_000);
  const { policy, store, ran } = reactor({ concurrency: 1 }, { store: before.store });
  await policy.guards.restore();
  await policy.guards.limiter.ended('jid', ids.slice(0, -1));
  expect(ran()).toBe('');
  await policy.guards.limiter.ended('jid', ids.slice(-1));
  expect([ran(), store.rows.size]).toEqual(['2', 1]);
});
