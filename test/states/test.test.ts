import { expect, test } from 'vitest';
import { dict, type Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from '../modules/minion.ts';

test.for<[string, Fields, boolean | null, boolean]>([
  ['succeed_with_changes', {}, null, true],
  ['fail_with_changes', {}, null, false],
  ['fail_without_changes', {}, false, false],
  ['configurable_test_state', { changes: false, result: false }, true, false],
  ['configurable_test_state', { result: false, allow_test_mode_failure: true }, false, false],
  ['check_pillar', { present: 'db', integer: ['db:port'], dictionary: 'db' }, true, true],
  ['check_pillar', { string: 'db:port' }, false, false],
  ['check_pillar', { present: 'db:user' }, false, false],
  ['check_pillar', {}, false, false],
])('test.%s %j gives %s in a dry run, and else %s', async ([fun, args, foreseen, result]) => {
  const minion = new LocalMinion();
  minion.pillar = dict({ db: { port: 5432, user: null } });
  const state = { name: 'x', ...args };
  expect((await minion.state(`test.${fun}`, state, { test: true })).result).toBe(foreseen);
  expect((await minion.state(`test.${fun}`, state)).result).toBe(result);
});
