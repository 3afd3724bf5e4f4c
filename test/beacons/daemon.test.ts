import { expect, test } from 'vitest';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  minions: { web1: { loop_interval: 0.1 } },
  files: {
    'srv/pillar/top.sls': "base: {'*': [beacons]}",
    'srv/pillar/beacons.sls': 'beacons: {memusage: {percent: 101}}',
    'srv/salt/hold.sls': 'hold: {cmd.run: [name: "touch @ROOT@/held; while [ -s @ROOT@/hold ]; do sleep 0.1; done"]}',
  },
});

async function salt(...args: string[]): Promise<unknown> {
  return JSON.parse((await fleet.salt('--out=json', 'web1', ...args)).stdout).web1;
}

test('beacons follow the pillar, and outlast a broken one', async () => {
  // The start event does not wait long for the first pillar.
  await expect
    .poll(() => salt('beacons.status'), { timeout: 30_000 })
    .toMatchObject({ memusage: { state: 'running', events: 0 } });
  for (const broken of ['{{ oops', 'beacons: [memusage]']) {
    fleet.write({ 'srv/pillar/beacons.sls': broken });
    await salt('saltutil.refresh_pillar');
    expect(await salt('beacons.list', 'False')).toEqual({ memusage: { percent: 101 } });
  }
  fleet.write({ 'srv/pillar/beacons.sls': 'other: 1' });
  await salt('saltutil.refresh_pillar');
  expect(await salt('beacons.status')).toEqual({});
});

test('a state run in salt-call mutes a beacon, until it is killed', async () => {
  await salt('beacons.add', 'memusage', '[{percent: 0}, {disable_during_state_run: True}]');
  fleet.write({ hold: 'yes' });
  const run = fleet.spawn('salt-call', ['state.apply', 'hold'], { home: 'minions/web1' });
  await waitFor('the run', () => fleet.read('held') === '');
  const count = (): number => fleet.events.all('salt/beacon/web1/memusage/').length;
  await salt('test.sleep', '0.2');
  await fleet.events.sync();
  const before = count();
  await salt('test.sleep', '0.5');
  expect(count()).toBe(before);
  const killed = run.stop('SIGKILL');
  await waitFor('the beacon', () => count() > before);
  fleet.write({ hold: '' });
  await killed;
});
