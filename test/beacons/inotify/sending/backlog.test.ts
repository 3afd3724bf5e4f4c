import { expect, test } from 'vitest';
import { Backlog, TURN_MS } from '../../../../src/beacons/inotify/sending/backlog.ts';

function backlog() {
  const state = { now: 0, sent: [], merged: new Set() };
  const queue = new Backlog(
    ({ path }) => state.sent.push(path),
    (watched) => state.merged.add(watched),
    () => state.now,
  );
  const add = (watched, name) =>
    queue.add({ watched, path: `${watched}/${name}`, mask: 2, cookie: 0, isInferred: false });
  function run(ms) {
    for (const end = state.now + ms; state.now < end; state.now += TURN_MS) queue.send(Infinity);
  }
  return { state, queue, add, run };
}

test("a flood is paced and keeps its order, and another folder's event does not wait for it", () => {
  const { state, add, run } = backlog();
  const names = Array.from({ length: 9000 }, (_, n) => n);
  for (const name of names) add('/busy', name);
  run(1000);
  expect(state.sent).toHaveLength(2000 + 2500);
  add('/quiet', 'a');
  run(TURN_MS);
  expect(state.sent[4500]).toBe('/quiet/a');
  run(2000);
  expect(state.sent.filter((path) => path !== '/quiet/a')).toEqual(names.map((name) => `/busy/${name}`));
  expect(state.merged.size).toBe(0);
});

test('an endless writer of a few files leaves a bounded backlog, whose last event is its last', () => {
  const { state, queue, add, run } = backlog();
  for (let n = 0; n < 150_000; n++) add('/busy', n % 3);
  add('/busy', 1);
  expect([queue.size, [...state.merged]]).toEqual([12_003, ['/busy']]);
  run(5000);
  expect([queue.size, state.sent.slice(-3)]).toEqual([0, ['/busy/0', '/busy/2', '/busy/1']]);
});

test('a folder that has calmed down keeps its order with the others again', () => {
  const { state, add, run } = backlog();
  for (let n = 0; n < 3000; n++) add('/busy', n);
  run(3000);
  add('/busy', 'first');
  add('/quiet', 'second');
  run(TURN_MS);
  expect(state.sent.slice(-2)).toEqual(['/busy/first', '/quiet/second']);
});
