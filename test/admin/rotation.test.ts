import fs from 'node:fs';
import path from 'node:path';
import tls from 'node:tls';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { chainOf, createCredentials } from '../../src/bus/auth/credentials.ts';
import { certificateFingerprint, dialMaster, pinnedCertificate } from '../../src/bus/connection/dial.ts';
import { loadMinionConfig } from '../../src/config/minion.ts';
import { Child } from '../child.ts';
import { scratch } from '../scratch.ts';
import { Api, SECRET } from '../fleet/api.ts';
import { CREDENTIALS, credentialsOf, dial, login } from '../fleet/client.ts';
import { BIN, type Fleet, startFleet, waitFor } from '../fleet/fleet.ts';

const STAGED = CREDENTIALS.replace('.json', '-next.json');
const NOTE = "note: {local.cmd.run: [tgt: away, arg: ['echo ran >> @ROOT@/log']]}";
const QUICK = { acceptance_wait_time: 1 };

const brine = (fleet: Fleet, ...args: string[]): Promise<Child> =>
  new Child(path.join(BIN, 'brine'), [...args, '-c', fleet.path('master/etc/salt')]).finished();

const answers = (fleet: Fleet, id: string): Promise<boolean> =>
  waitFor(`${id} to answer`, async () => (await fleet.salt(id, 'test.ping')).status === 0, 60_000);

test('minions, waiting jobs and salt-api follow two rotations, and the old secrets stop working', async () => {
  const master = { reactor: [{ go: ['@ROOT@/go.sls'] }] };
  const fleet = await startFleet({ master, minions: [], files: { 'go.sls': NOTE } });
  const first = credentialsOf(fleet);
  const withFinger = { ...QUICK, master_finger: certificateFingerprint(first.certificate) };
  const rights = { netapi_enable_clients: ['local'], external_auth: { sharedsecret: { ann: ['.*'] } } };
  const [api] = await Promise.all([
    new Api().start(fleet, rights),
    fleet.addMinion('away', withFinger),
    // The grain is all that the master knows of a minion's release.
    fleet.addMinion('web1', { ...QUICK, grains: { brine_features: [] } }),
  ]);
  await fleet.minion('away').stop();
  await fleet.saltRun('event.send', 'go');
  await fleet.events.waitFor(({ tag, data }) => tag.endsWith('/new') && data.fun === 'cmd.run');

  expect(await brine(fleet, 'rotate')).toMatchObject({ status: 1, stderr: expect.stringContaining(': web1. ') });
  expect(fleet.read(STAGED)).toBeUndefined();
  expect(await brine(fleet, 'rotate', '--force')).toMatchObject({ status: 0, stderr: expect.stringContaining('web1') });
  expect((await brine(fleet, 'backup', fleet.path('backup'))).status).toBe(0);
  const staged = fleet.read(STAGED);
  expect(JSON.parse(fleet.read('backup/brine-master-next.json'))).toEqual(JSON.parse(staged));
  await fleet.master.stop();
  // This is what a master leaves if it is killed half-way through taking them up.
  fleet.write({ [CREDENTIALS]: staged });
  await fleet.startMaster();
  expect(fleet.read(STAGED)).toBeUndefined();
  const { stdout } = await brine(fleet, 'rotate', '--force');
  await fleet.restartMaster();

  const last = credentialsOf(fleet);
  const finger = certificateFingerprint(last.certificate);
  expect(stdout).toContain(finger);
  expect((await fleet.saltKey('-F')).stdout).toContain(finger);
  for (const name of ['certificate', 'tlsKey', 'master', 'callout', 'system', 'issuer', 'jobs'] as const)
    expect(last[name]).not.toBe(first[name]);
  const tlsOptions = { handshakeFirst: true, rejectUnauthorized: false };
  await dial(fleet, { tls: tlsOptions, authenticator: login(last.master) });
  for (const seed of [first.master, first.callout, first.system])
    await expect(dial(fleet, { tls: tlsOptions, authenticator: login(seed) })).rejects.toThrow(/Authorization/);

  await Promise.all([fleet.startMinion('away'), fleet.addMinion('new', withFinger), answers(fleet, 'web1')]);
  await waitFor('the job that waited', () => fleet.read('log') === 'ran\n');
  const ping = {
    username: 'ann',
    password: SECRET,
    eauth: 'sharedsecret',
    client: 'local',
    tgt: 'away',
    fun: 'key.finger_master',
  };
  expect((await api.call('POST /run', { body: ping })).json).toEqual({ return: [{ away: finger }] });

  await fleet.master.stop();
  fs.rmSync(fleet.path('master/var/lib'), { recursive: true });
  expect(await brine(fleet, 'restore', fleet.path('backup'))).toMatchObject({ status: 0 });
  expect([credentialsOf(fleet), fleet.read(STAGED)]).toEqual([last, undefined]);
}, 120_000);

/** A minion that has pinned `pinned` dials a server that holds `key` and shows `chain`. Gives what it pins afterwards. */
async function meet(pinned: string, key: string, chain: string, settings = ''): Promise<string | undefined> {
  const server = tls.createServer({ key, cert: chain }, (socket) => socket.on('error', () => undefined).end());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const root = scratch({
    'etc/salt/pki/minion/brine-master-pin.json': JSON.stringify({ format: 1, certificate: pinned }),
  });
  const { port } = server.address() as { port: number };
  fs.writeFileSync(`${root}/minion`, `id: a\nroot_dir: ${root}\nmaster: 127.0.0.1:${port}\n${settings}`);
  const config = loadMinionConfig(root, () => undefined);
  await expect(dialMaster(config)).rejects.toThrow();
  return pinnedCertificate(config)?.trim();
}

test('a minion pins only a true successor of its certificate', async () => {
  const first = await createCredentials();
  const second = await createCredentials(first);
  const stranger = await createCredentials();
  const [old, next] = [first.certificate.trim(), second.certificate.trim()];
  expect(await meet(old, second.tlsKey, chainOf(second))).toBe(next);
  expect(await meet(old, second.tlsKey, chainOf(second), `master_finger: '${certificateFingerprint(next)}'`)).toBe(
    next,
  );
  expect(await meet(old, second.tlsKey, chainOf(second), "master_finger: 'aa:bb'")).toBe(old);
  expect(await meet(next, first.tlsKey, chainOf(first))).toBe(next);
  expect(await meet(next, first.tlsKey, first.certificate + second.certificate)).toBe(next);
  expect(await meet(old, stranger.tlsKey, stranger.certificate + chainOf(second))).toBe(old);
});
