import { expect, test } from 'vitest';
import type { Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from '../modules/minion.ts';

const BEFORE = { tier: 'web', roles: ['a', 'b'] };

async function withGrains(): Promise<LocalMinion> {
  const minion = new LocalMinion();
  await minion.call('grains.setval', ['site', BEFORE]);
  return minion;
}

test.for<[string, Fields, object]>([
  ['present', { name: 'site|tier', value: 'db', delimiter: '|' }, { ...BEFORE, tier: 'db' }],
  ['absent', { name: 'site:tier' }, { ...BEFORE, tier: null }],
  ['absent', { name: 'site:roles', destructive: true, force: true }, { tier: 'web' }],
  ['list_present', { name: 'site:roles', value: ['b', 'c'] }, { ...BEFORE, roles: ['a', 'b', 'c'] }],
  ['list_present', { name: 'site:tags', value: 'x' }, { ...BEFORE, tags: ['x'] }],
  ['list_absent', { name: 'site:roles', value: ['a', 'z'] }, { ...BEFORE, roles: ['b'] }],
  ['append', { name: 'site:tier', value: 'db', convert: true }, { ...BEFORE, tier: ['web', 'db'] }],
])('grains.%s %j acts once, and not in a dry run', async ([fun, state, after]) => {
  const minion = await withGrains();
  expect(await minion.state(`grains.${fun}`, state, { test: true })).toMatchObject({ result: null });
  expect(await minion.call('grains.get', ['site'])).toEqual(BEFORE);
  expect(await minion.state(`grains.${fun}`, state)).toMatchObject({ result: true });
  expect(await minion.call('grains.get', ['site'])).toEqual(after);
  const again = await minion.state(`grains.${fun}`, state);
  expect([again.result, again.changes]).toEqual([true, {}]);
});

test.for<[string, Fields, string]>([
  ['exists', { name: 'site:none' }, 'does not exist'],
  ['present', { name: 'site', value: 1 }, 'force'],
  ['absent', { name: 'site' }, 'force'],
  ['list_present', { name: 'site:tier', value: 1 }, 'does not hold a list'],
  ['list_absent', { name: 'site:tier', value: 1 }, 'does not hold a list'],
  ['append', { name: 'site:none', value: 1 }, 'does not exist'],
])('grains.%s %j fails', async ([fun, state, comment]) => {
  const minion = await withGrains();
  expect(await minion.state(`grains.${fun}`, state)).toMatchObject({
    result: false,
    comment: expect.stringContaining(comment),
  });
});
