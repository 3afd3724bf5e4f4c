import { expect, test } from 'vitest';
import { StateLock } from '../../src/highstate/lock/state-lock.ts';
import { scratch } from '../scratch.ts';
import { waitFor } from '../wait.ts';

/** Runs that record their start, and end when told to. Each `Turns` stands for a process. */
function stage(state_queue_size = 10) {
  const config = { data_dir: scratch(), state_queue_size };
  const started = [];
  let open;
  const gate = new Promise((resolve) => (open = resolve));
  const request = (jid, more = {}) => ({
    fun: 'state.apply',
    jid,
    key: jid,
    wait: true,
    signal: new AbortController().signal,
    run: async () => (started.push(jid), await gate, jid),
    ...more,
  });
  const busy = () => waitFor('the first run', () => started.length > 0);
  return { turns: new StateLock(config), other: new StateLock(config), started, open, request, busy };
}

test('identical waiting runs share one, in the place of the last, but not one that has begun', async () => {
  const { turns, started, open, request, busy } = stage();
  const first = turns.take(request('1', { key: 'a' }));
  await busy();
  const rest = ['a', 'b', 'a'].map((key, index) => turns.take(request(String(index + 2), { key })));
  open();
  expect(await Promise.all([first, ...rest])).toEqual(['1', '2', '3', '2']);
  expect(started).toEqual(['1', '3', '2']);
});

test('a run that may not wait is told of the one under way, in any process', async () => {
  const { turns, other, open, request, busy } = stage();
  const first = turns.take(request('1'));
  await busy();
  for (const each of [turns, other])
    await expect(each.take(request('2', { wait: false }))).rejects.toThrow('with jid 1');
  const waiting = other.take(request('3'));
  open();
  expect(await Promise.all([first, waiting])).toEqual(['1', '3']);
  expect(await turns.holder()).toBeUndefined();
});

test('the queue is bounded, and a killed job leaves its run to one that shares it', async () => {
  const { turns, open, request, busy } = stage(1);
  const first = turns.take(request('1'));
  await busy();
  const sharing = [request('2', { key: 'a', signal: AbortSignal.abort() }), request('3', { key: 'a' })].map((each) =>
    turns.take(each),
  );
  await expect(turns.take(request('4'))).rejects.toThrow('state_queue_size');
  open();
  expect([await first, await sharing[1]]).toEqual(['1', '3']);
});

test('a run may start another within its own job', async () => {
  const { turns, open, request } = stage();
  open();
  expect(await turns.take(request('1', { run: () => turns.take(request('1', { wait: false })) }))).toBe('1');
});
