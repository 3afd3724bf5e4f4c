import { expect, test } from 'vitest';
import { sharedFleet } from '../fleet/fleet.ts';

const GRAIN = (name) => `export const own = () => ({ ${name}: true });`;

const fleet = sharedFleet({
  master: { disable_runners: ['manage'], disable_wheels: ['key'], minion_data_cache: false, disable_grains: [] },
  minions: {
    web1: {
      extmod_whitelist: { grains: ['kept', 'both'], states: [] },
      extmod_blacklist: { grains: ['both'] },
      disable_beacons: ['status'],
      beacons: { status: [] },
    },
  },
  files: Object.fromEntries(['kept', 'both', 'unlisted'].map((name) => [`srv/salt/_grains/${name}.js`, GRAIN(name)])),
});
const answer = async (...args) => (await fleet.salt('--out=json', 'web1', ...args)).json.web1;

test('only permitted plug-ins are synced', async () => {
  expect(await answer('saltutil.sync_grains')).toEqual(['grains.kept']);
});

test('a disabled beacon does not run, and the log says why', async () => {
  await fleet.minion('web1').printed(/disable_beacons turns off the beacon status/);
  expect(await answer('beacons.list_available')).not.toMatch(/\bstatus\b/);
  expect(fleet.events.all(/^salt\/beacon/)).toEqual([]);
});

test('disabled runners and wheel functions are refused by name', async () => {
  expect((await fleet.saltRun('manage.up')).stderr).toContain('disable_runners turns off the module manage');
  const wheel = await fleet.saltRun('salt.cmd', 'saltutil.wheel', 'key.list_all');
  expect(wheel.stdout + wheel.stderr).toContain('disable_wheels turns off the module key');
});

test('a restriction that Brine lacks is named, unless it restricts nothing', () => {
  expect(fleet.master.stderr).toContain("does not implement 'minion_data_cache'");
  expect(fleet.master.stderr).not.toContain('disable_grains');
});
