import { expect, onTestFinished, test, vi } from 'vitest';
import { connectLocally, readCredentials } from '../../src/bus/auth/credentials.ts';
import { EventLog } from '../../src/bus/events/event-log.ts';
import { withMaster } from '../../src/bus/rpc/master-link.ts';
import { KeyValueStore } from '../../src/bus/kv/store.ts';
import { loadMasterConfig } from '../../src/config/master.ts';
import { loadMinionConfig } from '../../src/config/minion.ts';
import { plainLog } from '../../src/data/log.ts';
import { JobClient } from '../../src/jobs/client.ts';
import { CloneGuard } from '../../src/presence/clone-guard.ts';
import { Uplink } from '../../src/jobs/worker/uplink.ts';
import { asMinion, eventHeaders } from '../fleet/client.ts';
import { sharedFleet } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  master: { reactor: [{ large: ['@ROOT@/ping.sls'] }] },
  files: { 'ping.sls': 'ping: {local.test.ping: [tgt: web1]}' },
});

/** Runs `work` while this process's wall clock is off by `ms`. */
function withClockOff<T>(ms: number, work: () => T): T {
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + ms);
  try {
    return work();
  } finally {
    clock.mockRestore();
  }
}

test('a command that reaches the master a minute after it was typed is refused', async () => {
  const request = { tgt: 'web1', tgt_type: 'glob', delimiter: null, fun: 'test.ping', arg: [] };
  await withMaster(loadMasterConfig(fleet.path('master/etc/salt'), vi.fn()), async (master) => {
    const issue = () => new JobClient(master, 'test').issue(request, 5);
    await expect(withClockOff(-60_000, issue)).rejects.toThrow(/too late, and was not run/);
    expect((await issue()).minions).toEqual(['web1']);
  });
});

test('a clock that is set forward does not make a minion forget the jobs that it has run', async () => {
  const config = { ...loadMinionConfig(fleet.path('minions/web1/etc/salt'), vi.fn()), id: 'web3' };
  const log = plainLog({ error: vi.fn(), warning: vi.fn(), info: vi.fn(), debug: vi.fn() });
  const uplink = await new Promise<Uplink>((resolve) => {
    const made = new Uplink(config, log);
    onTestFinished(() => made.stop());
    made.start({ grains: () => new Map(), worker: {}, startedJobs: {}, onReady: () => resolve(made) });
  });
  const forgetsUpTo = withClockOff(86_400_000, () => uplink.clock.earliest());
  expect(Math.abs(forgetsUpTo - Date.now() / 1000)).toBeLessThan(3600);
});

test('a twin takes the id over only when its holder has stayed away, and must then doubt the jobs that wait', async () => {
  const config = loadMasterConfig(fleet.path('master/etc/salt'), vi.fn());
  const bus = await connectLocally(config, readCredentials(config), 'master');
  onTestFinished(() => bus.close());
  const twins = new CloneGuard({ bus, events: new EventLog(bus), log: { error: vi.fn() } });
  const claim = () => twins.claim('db1', { instance: 'clone', description: 'the clone' }, 0);
  const holder = await fleet.addMinion('db1');
  await expect(claim()).rejects.toThrow(`process ${holder.pid}`);
  await holder.stop();
  await expect(claim()).rejects.toThrow('Another machine');

  const later = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 31_000);
  onTestFinished(() => later.mockRestore());
  expect(await claim()).toEqual({ tookOver: true });
  expect((await fleet.events.waitFor('salt/twin/db1', { nth: 2 })).data).toMatchObject({ holder: 'the clone' });
});

test('an event whose large body has left the log is reported', async () => {
  const headers = eventHeaders(undefined, { 'Brine-Chunks': '2' });
  await (await asMinion(fleet, 'web2')).request('minion.web2.large', '', { headers, timeout: 10_000 });
  expect((await fleet.events.waitFor('salt/reactor/error')).data).toMatchObject({
    tag: 'large',
    reason: expect.stringContaining('keep_events_bytes'),
  });
});

test('a table is read in full although the first reading ends early, as on a replica that lags', async () => {
  const config = loadMasterConfig(fleet.path('master/etc/salt'), vi.fn());
  const bus = await connectLocally(config, readCredentials(config), 'master');
  onTestFinished(() => bus.close());
  const { consumers } = bus.manager;
  const add = consumers.add.bind(consumers);
  vi.spyOn(consumers, 'add').mockImplementationOnce(async (...args) => ({ ...(await add(...args)), num_pending: 0 }));
  expect([...(await new KeyValueStore(bus, 'keys').rows()).keys()]).toContain('web1');
});
