import { expect, test } from 'vitest';
import { dict } from '../../src/data/values/value.ts';
import { fingerprintOf, REMEMBERED_SERIES, Storms } from '../../src/reactor/storms.ts';

const REACTION = { sls: 'r.sls', id: 'reset', fun: 'cmd.run' };

/** Gives the numbers of the runs, from 1, with which a storm begins. */
function stormsAt(seconds, storms = new Storms()) {
  return seconds.flatMap((second, index) => (storms.begins(REACTION, 'same', second * 1000) ? [index + 1] : []));
}

const every = (gap, count, from = 0) => Array.from({ length: count }, (_, index) => from + index * gap);

test.each([
  ['a tight loop', every(0.01, 5000), [20]],
  ['an alarm every 10 seconds', every(10, 500), [20]],
  ['an alarm every minute', every(60, 500), []],
  ['a storm that pauses', [...every(1, 30), ...every(1, 30, 300)], [20]],
  ['a second storm after five quiet minutes', [...every(1, 30), ...every(1, 30, 400)], [20, 50]],
])('%s', (_name, seconds, expected) => {
  expect(stormsAt(seconds)).toEqual(expected);
});

test('a series is forgotten after many others, and a lasting storm is not', () => {
  const storms = new Storms();
  const others = (count, prefix) => every(1, count).forEach((n) => storms.begins(REACTION, `${prefix}${n}`, 0));
  expect(stormsAt(every(0, 19), storms)).toEqual([]);
  others(REMEMBERED_SERIES, 'a');
  expect(stormsAt(every(0, 20), storms)).toEqual([20]);
  for (const prefix of ['b', 'c', 'd']) {
    others(REMEMBERED_SERIES / 2 - 1, prefix);
    expect(stormsAt(every(0, 20), storms)).toEqual([]);
  }
});

test('events are the same whatever their stamps, but not with another sender, tag or data', () => {
  const of = (sender, tag, data) => fingerprintOf({ tag, data: dict(data) }, sender);
  const first = of('web1', 't', { _stamp: '1', data: { __pub_jid: '1', n: 1 } });
  expect(of('web1', 't', { _stamp: '2', data: { __pub_jid: '2', n: 1 } })).toBe(first);
  const same = { data: { n: 1 } };
  expect([of('web2', 't', same), of('web1', 'u', same), of('web1', 't', { data: { n: 2 } })]).not.toContain(first);
});

test.each([
  [{ path: '/a', cookie: 1, moved_from: '/a.x1' }, { path: '/a', cookie: 2, inferred: true }, { path: '/b' }],
  [
    { path: '/a.x1', dest_path: '/a' },
    { path: '/a.x2', dest_path: '/a' },
    { path: '/a.x1', dest_path: '/b' },
  ],
  [{ raw: '10:00:01 app[7]: down' }, { raw: '10:00:02 app[9]: down' }, { raw: '10:00:01 app[7]: up' }],
  [{ MESSAGE: 'a', __CURSOR: '1', _PID: 1 }, { MESSAGE: 'a', __CURSOR: '2', _PID: 2 }, { MESSAGE: 'b' }],
  [
    { mount: '/', diskusage: 91.1 },
    { mount: '/', diskusage: 91.2 },
    { mount: '/var', diskusage: 91.1 },
  ],
])("a beacon's %j says the same as %j, and not as %j", (...rounds) => {
  const [first, same, other] = rounds.map((data) => fingerprintOf({ tag: 'salt/beacon/w/b/', data: dict(data) }, 'w'));
  expect(same).toBe(first);
  expect(other).not.toBe(first);
});
