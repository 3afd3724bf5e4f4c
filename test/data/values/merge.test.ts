import { expect, test } from 'vitest';
import { merge, update } from '../../../src/data/values/merge.ts';
import { dict, type Fields } from '../../../src/data/values/value.ts';

const A = { both: { a: 1, list: [1, 2] }, first: 1 };
const B = { both: { b: 2, list: [2, 3] }, second: 2 };

test.each<[string, boolean, Fields]>([
  ['smart', false, { both: { a: 1, list: [2, 3], b: 2 }, first: 1, second: 2 }],
  ['recurse', true, { both: { a: 1, list: [1, 2, 3], b: 2 }, first: 1, second: 2 }],
  ['none', true, { both: { a: 1, list: [2, 3], b: 2 }, first: 1, second: 2 }],
  ['overwrite', true, { both: B.both, first: 1, second: 2 }],
  ['list', false, { both: [A.both, B.both], first: 1 }],
])('merges by %s, lists %s', (strategy, mergeLists, expected) => {
  const a = dict(A);
  expect(merge(a, dict(B), strategy, mergeLists)).toEqual(dict(expected));
  expect(a).toEqual(dict(A));
});

test.each(['aggregate', 'recursive'])('refuses the strategy %s', (strategy) => {
  expect(() => merge(dict(), dict(), strategy)).toThrow(`'${strategy}'`);
});

test('update works in place', () => {
  const dest = dict({ a: { b: 1 } });
  update(dest, dict({ a: { c: null } }));
  expect(dest).toEqual(dict({ a: { b: 1, c: null } }));
});
