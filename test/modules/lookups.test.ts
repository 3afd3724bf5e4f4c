import fs from 'node:fs';
import { expect, test } from 'vitest';
import { type Data, dict, type Fields, isDict } from '../../src/data/values/value.ts';
import { loadGrains } from '../../src/grains/index.ts';
import { LocalMinion, plain } from './minion.ts';

async function start(): Promise<LocalMinion> {
  const minion = new LocalMinion('site: {a: 1}', {
    grains: '{roles: [web, db], app: {port: 80}, os_family: Debian}',
    'salt/f/defaults.yaml': 'port: 80',
  });
  minion.grains = await loadGrains(minion.config);
  minion.pillar = dict({ site: { a: 2, b: 2 }, master: { m: 1 }, own: { m: 1 } });
  return minion;
}

// In the record, the sentences that refuse a change are replaced by Brine's own.
test('a series of calls gives the answers recorded from Salt 3007.1', async () => {
  const recorded = fs.readFileSync(new URL('lookups.recorded.json', import.meta.url), 'utf8');
  const minion = await start();
  for (const [name, args, kwargs, answer] of JSON.parse(recorded) as [string, Data[], Fields, unknown][])
    expect.soft(await minion.call(name, args, kwargs), `${name} ${JSON.stringify(args)}`).toEqual(answer);
  expect(process.env.GR_B).toBeUndefined();
});

test.each([
  ['grains.get', 'app', { port: 80 }],
  ['config.get', 'site', { a: 1 }],
  ['config.get', 'own', { m: 1 }],
])('a change to what %s %s gave is seen by that job alone', async (name, key, original) => {
  const minion = await start();
  const job = minion.context();
  const given = await job.call(name, [key]);
  if (isDict(given)) given.set('added', 1);
  expect(plain(await job.call(name, [key]))).toEqual({ ...original, added: 1 });
  const { grains, pillar, config } = minion;
  expect(plain(grains.get(key) ?? config.raw.get(key) ?? pillar.get(key) ?? null)).toEqual(original);
});

test('appends side by side all reach the file', async () => {
  const minion = await start();
  const numbers = [0, 1, 2, 3, 4, 5];
  await Promise.all(numbers.map((number) => minion.call('grains.append', ['seen', number])));
  const seen = (await loadGrains(minion.config)).get('seen') as number[];
  expect(seen.toSorted()).toEqual(numbers);
});

test('a lock left by a dead process is broken', async () => {
  const minion = await start();
  fs.mkdirSync(minion.path('grains.lock'));
  fs.utimesSync(minion.path('grains.lock'), 0, 0);
  await minion.call('grains.setval', ['k', 'v']);
  expect(minion.read('grains')).toContain('k: v\n');
});

test('a damaged grains file is named and left as it is', async () => {
  const minion = new LocalMinion('', { grains: 'a: [' });
  await expect(minion.call('grains.setval', ['k', 1])).rejects.toThrow(minion.path('grains'));
  expect(minion.read('grains')).toBe('a: [');
});

test.each<[string, Data[], Fields, RegExp]>([
  ['config.get', ['secret'], {}, /sdb/],
  ['defaults.merge', [null, {}], {}, /dest must be a mapping/],
  ['grains.filter_by', [{}], { merge: 'x' }, /needs a dictionary for merge/],
  ['environ.setenv', [{}], { update_minion: true }, /does not support/],
  ['random.rand_int', [2, 1], {}, /range must hold/],
])('%s %j %j is refused', async (name, args, kwargs, message) => {
  await expect(new LocalMinion('secret: sdb://vault/key').call(name, args, kwargs)).rejects.toThrow(message);
});
