import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Child } from '../child.ts';
import { asOperator, CREDENTIALS } from '../fleet/client.ts';
import { BIN, sharedFleet, startFleet, waitFor } from '../fleet/fleet.ts';
import { Link } from '../fleet/link.ts';

const brine = (fleet, home, ...args) =>
  new Child(path.join(BIN, 'brine'), [...args, '-c', fleet.path(home, 'etc/salt')]).finished();
const NOTE = "note: {local.cmd.run: [tgt: web1, arg: ['echo {{ data.n }} >> @ROOT@/log'], guard: {breaker: 2 in 1h}]}";

test('a backup brings back keys, jobs and guard state, and a damaged or newer one is refused', async () => {
  const fleet = await startFleet({
    master: { reactor: [{ go: ['@ROOT@/go.sls'] }] },
    minions: { web1: { acceptance_wait_time: 1 } },
    files: { 'go.sls': NOTE },
  });
  for (const n of [1, 2]) {
    await fleet.saltRun('event.send', 'go', `{n: ${n}}`);
    await fleet.events.waitFor(({ data }) => data.fun === 'cmd.run' && data.success, { nth: n });
  }
  const { jid } = (await fleet.events.waitFor(({ data }) => data.fun === 'cmd.run' && data.success)).data;
  const backup = fleet.path('backup');
  expect(await brine(fleet, 'master', 'backup', backup)).toMatchObject({ status: 0, stderr: '' });
  expect((await brine(fleet, 'master', 'restore', backup)).stderr).toContain('Another salt-master is running');
  await fleet.master.stop();
  expect((await brine(fleet, 'master', 'restore', backup)).stderr).toContain('has data already');
  for (const gone of ['master/var/lib', 'master/etc/salt/pki']) fs.rmSync(fleet.path(gone), { recursive: true });

  const manifest = fleet.read('backup/manifest.json');
  for (const [from, to, message] of [
    ['"format": 1', '"format": 2', 'has format 2'],
    [/"server": "\d+\.\d+/, '"server": "9.1', 'for the backup'],
    ['"sha256": "', '"sha256": "0', 'damaged'],
  ]) {
    fleet.write({ 'backup/manifest.json': manifest.replace(from, to) });
    expect((await brine(fleet, 'master', 'restore', backup)).stderr).toContain(message);
  }
  expect(fleet.read(CREDENTIALS)).toBeUndefined();
  // The first release recorded no server.
  const released = manifest.replace(/ *"server": .*\n/, '');
  fleet.write({ 'backup/manifest.json': released, 'master/etc/salt/master.d/closed.conf': 'auto_accept: False' });
  expect(await brine(fleet, 'master', 'restore', backup)).toMatchObject({ status: 0, stderr: '' });
  await fleet.startMaster();
  await waitFor(
    'the minion, with its old key and pin',
    async () => (await fleet.salt('web1', 'test.ping')).status === 0,
  );
  expect((await fleet.saltRun('--out=json', 'jobs.lookup_jid', jid)).json).toEqual({ web1: '' });
  await fleet.saltRun('event.send', 'go', '{n: 3}');
  await fleet.events.waitFor('salt/reactor/breaker');
  expect(fleet.read('log')).toBe('1\n2\n');
});

test('a stream or a secret in a newer format is refused by name', async () => {
  const fleet = await startFleet({ minions: [] });
  const manager = await (await asOperator(fleet)).jetstreamManager();
  await manager.streams.update('BRINE_GUARDS', { metadata: { 'brine.format': '2' } });
  await fleet.master.stop();
  const refusal = async () => (await fleet.spawn('salt-master', []).finished()).stderr;
  expect(await refusal()).toContain('The stream BRINE_GUARDS has format 2');
  const record = 'master/var/lib/brine/master/server-version.json';
  fleet.write({ [record]: fleet.read(record).replace(/"version":"\d+/, '"version":"9') });
  expect(await refusal()).toMatch(/is too old .* for the store in .*, which nats-server 9/);
  fleet.write({ [CREDENTIALS]: fleet.read(CREDENTIALS).replace('"format": 1', '"format": 2') });
  expect(await refusal()).toContain('brine-master.json has format 2');
});

test('an orchestration that a stop or a crash cuts off is reported, and not run again', async () => {
  const files = {
    'go.sls': 'go: {runner.state.orchestrate: [mods: long]}',
    'srv/salt/long.sls':
      'mark: {cmd.run: [name: echo >> @ROOT@/log]}\nwait: {salt.wait_for_event: [name: never, id_list: [x]]}',
  };
  const fleet = await startFleet({ master: { reactor: [{ go: ['@ROOT@/go.sls'] }] }, minions: [], files });
  for (const [index, signal] of ['SIGTERM', 'SIGKILL'].entries()) {
    await fleet.saltRun('event.send', 'go');
    await waitFor('its first step', () => fleet.read('log') === '\n'.repeat(index + 1));
    await fleet.restartMaster(signal);
    const ended = ({ tag, data }) => tag.endsWith('/ret') && data.fun === 'runner.state.orchestrate';
    const { data } = await fleet.events.waitFor(ended, { nth: index + 1 });
    expect([data.success, JSON.stringify(data.return)]).toEqual([false, expect.stringContaining('was interrupted')]);
  }
  expect(fleet.read('log')).toBe('\n\n');
});

test('over a connection that has gone half-open, a minion comes to send and receive again', async () => {
  const fleet = await startFleet({
    master: { reactor: [{ go: ['@ROOT@/go.sls'] }] },
    minions: [],
    files: { 'go.sls': NOTE },
  });
  const link = new Link();
  onTestFinished(() => link.close());
  await fleet.addMinion('web1', { master_port: await link.to(fleet.port) });
  link.cut();
  link.mend();
  await fleet.saltRun('event.send', 'go', '{n: 1}');
  await fleet.salt('--async', 'web1', 'file.touch', fleet.path('late'));
  await fleet.events.waitFor(({ data }) => data.fun === 'cmd.run' && data.success, { timeout: 50_000 });
  expect([fleet.read('log'), fleet.read('late')]).toEqual(['1\n', undefined]);
});

describe('brine doctor', () => {
  const fleet = sharedFleet();
  const levels = ({ stdout }) =>
    Object.fromEntries(
      Array.from(stdout.matchAll(/^ {2}(ok|warn|FAIL) +(\w+)/gm), ([, level, check]) => [check, level]),
    );
  const WELL = {
    configuration: 'ok',
    permissions: 'ok',
    connection: 'ok',
    key: 'ok',
    clock: 'ok',
    backlog: 'ok',
    server: expect.any(String),
  };

  test.each(['master', 'minions/web1'])('finds %s well', async (home) => {
    const run = await brine(fleet, home, 'doctor');
    expect([run.status, levels(run)]).toEqual([0, expect.objectContaining(WELL)]);
  });

  test('a minion whose clock is an hour off runs jobs, and the difference is named', async () => {
    fleet.write({ 'skew.cjs': 'const { now } = Date; Date.now = () => now() + 3_600_000;' });
    const skewed = { env: { NODE_OPTIONS: `--require ${fleet.path('skew.cjs')}` } };
    await fleet.minion('web1').stop();
    const minion = fleet.spawn('salt-minion', [], { home: 'minions/web1', ...skewed });
    await minion.printed(/clock differs from the master's by -3600 s/);
    expect((await fleet.salt('web1', 'test.ping')).status).toBe(0);
    const run = await new Child(
      path.join(BIN, 'brine'),
      ['doctor', '-c', fleet.path('minions/web1/etc/salt')],
      skewed,
    ).finished();
    expect(run.stdout).toMatch(/warn +clock +It is 3600 s ahead of the master/);
    await minion.stop();
  });

  test('advises correcting a wrong master_finger, and not the address', async () => {
    const extra = 'minions/web1/etc/salt/minion.d/finger.conf';
    fleet.write({ [extra]: "master_finger: 'aa:bb'" });
    onTestFinished(() => fs.rmSync(fleet.path(extra)));
    const { status, stdout } = await brine(fleet, 'minions/web1', 'doctor');
    expect(status).toBe(1);
    expect(stdout).toMatch(/FAIL +connection .*not master_finger.*\n +If master_finger is not .*correct it/);
    expect(stdout).not.toContain('its port is open');
  });

  test('says what to do about each fault', async () => {
    await fleet.saltKey('-y', '--include-accepted', '-r', 'web1');
    fs.chmodSync(fleet.path(CREDENTIALS), 0o644);
    expect((await brine(fleet, 'minions/web1', 'doctor')).stdout).toMatch(/FAIL +daemon.*FAIL +key.*salt-key -a web1/s);
    await fleet.master.stop();
    const run = await brine(fleet, 'master', 'doctor');
    expect([run.status, run.stdout]).toEqual([
      1,
      expect.stringMatching(/chmod go= .*brine-master.json.*FAIL +connection.*Start salt-master/s),
    ]);
    fleet.write({ 'master/etc/salt/master.d/bad.conf': 'ret_port: many' });
    expect((await brine(fleet, 'master', 'doctor')).stdout).toMatch(/FAIL +configuration .*bad.conf, line 1/);
  });
});
