import { expect, test } from 'vitest';
import { plainLog } from '../../../src/data/log.ts';
import { ManualClock } from '../../../src/data/time/manual-clock.ts';
import { dict } from '../../../src/data/values/value.ts';
import { readGuard } from '../../../src/reactor/guards/guard.ts';
import { Guards } from '../../../src/reactor/guards/guards.ts';
import { coalescingStore, memoryStore } from '../../../src/reactor/guards/store.ts';
import { Notices } from '../../../src/reactor/notices.ts';

/** Events are named by the second at which they come. `log` has what ran, as `event@second`, and breakers that opened. */
function timeline(guard, maxKeys = 100) {
  const store = memoryStore();
  const log = [];
  let clock, guards;
  async function restart() {
    clock = new ManualClock(clock?.now() ?? 0);
    const launch = async ({ key }) => (log.push(`${key}@${clock.now() / 1000}`), 'running');
    guards = new Guards({
      clock,
      store,
      maxKeys,
      launch,
      notify: ({ kind }) => void (kind === 'breaker' && log.push('open')),
    });
    await guards.restore();
  }
  async function ask(second, tgt = 'web1') {
    await clock.advanceTo(second * 1000);
    const reaction = {
      kind: 'local',
      sls: 's',
      id: 'r',
      fun: 'a.b',
      args: [],
      kwargs: dict(),
      tgt,
      guard: readGuard(dict(guard)),
    };
    await guards.offer({
      key: `${second}`,
      rule: '*',
      reaction,
      event: { id: `${second}`, tag: 't', cause: null, sender: tgt, seq: second },
    });
  }
  const until = (second) => clock.advanceTo(second * 1000);
  return { store, log, restart, ask, until, guards: () => guards };
}

const TIMELINES = [
  ['threshold', { threshold: '3 in 10s' }, [0, 4, 11, 13, 14, 30], '13@13 14@14'],
  ['debounce', { debounce: '2s' }, [0, 1, 2, 10], '2@4 10@12'],
  ['throttle', { throttle: '30s' }, [0, 5, 20, 45, 100], '0@0 20@30 45@60 100@100'],
  ['breaker', { breaker: '2 in 10s' }, [0, 1, 2, 11, 20, 31], '0@0 1@1 open 31@31'],
  ['a breaker that is never reached', { breaker: '2 in 10s' }, [0, 6, 12, 18], '0@0 6@6 12@12 18@18'],
  [
    'all four',
    { threshold: '2 in 1m', debounce: 1, throttle: 10, breaker: '2 in 1m' },
    [0, 2, 5, 7, 30],
    '2@3 7@13 open',
  ],
];

test.each(
  TIMELINES.flatMap((row) => [
    [...row, false],
    [...row, true],
  ]),
)('%s: %j, asked at %j, gives %s (restarting: %s)', async (_, guard, seconds, expected, restarts) => {
  const { restart, ask, until, log, store } = timeline(guard);
  await restart();
  for (const second of seconds) {
    await ask(second);
    // After a crash the last event comes again.
    if (restarts) await restart().then(() => ask(second));
  }
  await until(1000);
  expect([log.join(' '), store.rows.size]).toEqual([expected, 0]);
});

test('targets are counted apart, unless a key joins them', async () => {
  for (const [key, expected] of [
    [undefined, ['0@0', '1@1']],
    ['all', ['0@0']],
  ]) {
    const { restart, ask, log } = timeline({ throttle: 30, key });
    await restart()
      .then(() => ask(0, 'a'))
      .then(() => ask(1, 'b'));
    expect(log).toEqual(expected);
  }
});

test('reset closes a breaker', async () => {
  const { restart, ask, log, guards } = timeline({ breaker: '1 in 1h' });
  await restart();
  for (const second of [0, 1]) await ask(second);
  expect(await guards().reset(() => true)).toEqual(['s r web1']);
  await ask(2);
  expect(log).toEqual(['0@0', 'open', '2@2']);
});

test('concurrency lets the next go when a job has ended everywhere, across a restart', async () => {
  const { restart, ask, log, guards, until, store } = timeline({ concurrency: 2 });
  await restart();
  for (const second of [0, 1, 2, 3]) await ask(second, `web${second}`);
  await guards().limiter.began('0', 'j0', ['a', 'b']);
  await guards().limiter.began('1', 'j1', ['a']);
  await restart();
  await until(5).then(() => guards().limiter.ended('j0', ['a', 'stranger']));
  await until(6).then(() => guards().limiter.ended('j0', ['b']));
  await until(7).then(() => guards().limiter.ended('j1', ['a']));
  expect([log, store.rows.size]).toEqual([['0@0', '1@1', '2@6', '3@7'], 2]);
});

test('state stays bounded: counts give way, and held reactions do not', async () => {
  const counting = timeline({ threshold: '2 in 1d' }, 10);
  await counting.restart();
  for (let n = 0; n < 500; n++) await counting.ask(n, `web${n}`);
  expect(counting.store.rows.size).toBe(10);
  const holding = timeline({ debounce: '1d' }, 2);
  await holding
    .restart()
    .then(() => holding.ask(0, 'a'))
    .then(() => holding.ask(1, 'b'));
  await expect(holding.ask(2, 'c')).rejects.toThrow('reactor_max_guard_keys');
});

test.each([
  [{ throtle: '1s' }, "Did you mean 'throttle'"],
  [{ breaker: '3' }, "'3 in 5m'"],
  [{ debounce: 'soon' }, 'a duration'],
  [{ concurrency: 0 }, '1 or more'],
])('%j is refused', (guard, message) => {
  expect(() => readGuard(dict(guard))).toThrow(message);
});

test('saves of one row that come during a write share the next', async () => {
  const written = [];
  const store = coalescingStore(new Map(), async (_, row) => void written.push(row.get('n')));
  await store.save('a', () => dict({ n: 0 }));
  await Promise.all([1, 2, 3].map((n) => store.save('a', () => dict({ n }))));
  expect(written).toEqual([0, 3]);
});

test('many notices are summed up', async () => {
  const [clock, fired] = [new ManualClock(), []];
  const notices = new Notices(clock, plainLog({}), async ({ data }) => fired.push(data));
  for (let n = 0; n < 100; n++)
    await notices.tell({
      kind: 'held',
      event: { id: `e${n}`, tag: 't', cause: null },
      rule: '*',
      sls: 's',
      reason: '',
    });
  await clock.advanceTo(10_000);
  expect([fired.length, fired.at(-1).get('count'), fired.at(-1).get('events')[0]]).toEqual([21, 80, 'e20']);
});
