import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { expect, test } from 'vitest';
import { sharedFleet } from '../fleet/fleet.ts';

const fleet = sharedFleet({ files: { 'srv/secret': 'hidden' } });
const call = async (...args: string[]): Promise<unknown> =>
  (await fleet.salt('--out=json', '-t', '30', 'web1', ...args)).json;

test('an edit is seen at once, even with the same size and time', async () => {
  for (const content of ['one', 'two']) {
    fleet.write({ 'srv/salt/motd': content });
    fs.utimesSync(fleet.path('srv/salt/motd'), 1, 1);
    expect(await call('cp.get_file_str', 'salt://motd')).toEqual({ web1: content });
  }
  const cached = fleet.path('minions/web1/var/cache/salt/minion/files/base/motd');
  expect(await call('cp.is_cached', 'salt://motd')).toEqual({ web1: cached });
});

test('a 20 MB binary arrives whole', async () => {
  const big = randomBytes(20_000_000);
  fs.writeFileSync(fleet.path('srv/salt/big'), big);
  expect(await call('cp.get_file', 'salt://big', fleet.path('copy'))).toEqual({ web1: fleet.path('copy') });
  expect(fs.readFileSync(fleet.path('copy')).equals(big)).toBe(true);
});

test('no path leaves the root', async () => {
  const paths = ['../secret', 'a/../../secret', fleet.path('srv/secret'), 'secret?saltenv=..'];
  const urls = paths.map((path) => `salt://${path}`).join();
  expect(await call('cp.cache_files', urls)).toEqual({ web1: paths.map(() => false) });
});
