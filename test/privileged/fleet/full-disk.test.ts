import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Child, Family } from '../../child.ts';
import { SmallDisk } from '../../fleet/disk.ts';
import { Events } from '../../fleet/events.ts';
import { BIN, startFleet } from '../../fleet/fleet.ts';
import { scratch } from '../../scratch.ts';
import { waitFor } from '../../wait.ts';
import { bootContainer } from '../container.ts';

test('a full disk is reported: the master loses nothing, and a minion counts what it dropped', async () => {
  const box = await bootContainer();
  await box.write({
    '/etc/salt/master': 'auto_accept: True\n',
    '/etc/salt/minion':
      'id: web1\nmaster: 127.0.0.1\nacceptance_wait_time: 1\nbeacons: {inotify: {files: {/watched: {mask: create}}}}\n',
  });
  await box.sh(`
    mkdir /watched
    for role in master minion; do mkdir -p /var/lib/brine/$role; mount -t tmpfs -o size=8m,mode=700 tmpfs /var/lib/brine/$role; done
    systemd-run --unit=salt-master salt-master
  `);
  const events = new Events((...args) => box.spawn(['salt-run', ...args]));
  await events.sync();
  await box.sh('systemd-run --unit=salt-minion salt-minion');
  await events.waitFor('salt/minion/web1/start');
  const created = (role) =>
    new Set(
      events.all(({ data }) => String(data['path']).startsWith(`/watched/${role}`)).map(({ data }) => data['path']),
    ).size;

  async function whileFull(role, complaint, count) {
    await box.sh(
      `cat /dev/zero >> /var/lib/brine/${role}/filler || true; for n in $(seq ${count}); do : > /watched/${role}$n; done`,
    );
    await waitFor(`the ${role} to complain`, async () =>
      complaint.test(await box.sh(`cat /var/log/salt/${role} || true`)),
    );
    await box.sh(`rm /var/lib/brine/${role}/filler`);
  }
  await whileFull('master', /Is the disk full/, 200);
  await waitFor('every event', () => created('master') === 200, 90_000);

  // With the master there, the reserve is used again and again. Without it, the reserve runs out.
  await box.sh(
    'cat /dev/zero > /var/lib/brine/minion/filler || true; for n in $(seq 200); do : > /watched/sent$n; done',
  );
  await waitFor('every event', () => created('sent') === 200, 90_000);
  await box.sh('systemctl kill --signal=STOP salt-master');
  await whileFull('minion', /Events are being dropped.*ENOSPC/, 2000);
  await box.sh('systemctl kill --signal=CONT salt-master');
  const dropped = () =>
    events.all('salt/minion/web1/dropped').reduce((sum, { data }) => sum + Number(data['count']), 0);
  await waitFor('every event to be sent or counted', () => created('minion') + dropped() === 2000, 90_000);
  expect(dropped()).toBeGreaterThan(0);
});

test.each(['fill', 'fillInodes'])(
  '%s: a minion starts, fetches the state that cleans the disk, and the doctor names the cause',
  async (fill) => {
    const sls = 'clean: {file.absent: [name: @ROOT@/minions/web1/var/filler]}';
    const fleet = await startFleet({ minions: [], files: { 'srv/salt/clean.sls': sls } });
    const family = new Family(scratch());
    onTestFinished(() => family.end());
    const disk = await SmallDisk.at(fleet.path('minions/web1/var'), family);
    await fleet.addMinion('web1');
    const spares = fleet.path('minions/web1/var/cache/salt/minion/reserve');
    await waitFor('the reserve', () => fs.existsSync(spares) && fs.readdirSync(spares).length > 8);
    await fleet.minion('web1').stop();
    disk[fill]();
    await fleet.startMinion('web1');
    // What has filled the disk goes on writing, and takes any space that is freed.
    const hog = setInterval(() => fs.existsSync(fleet.path('minions/web1/var/filler')) && disk[fill](), 200);
    onTestFinished(() => clearInterval(hog));
    for (let n = 0; n < 20; n++) expect((await fleet.salt('web1', 'test.echo', 'x'.repeat(20_000))).status).toBe(0);
    const doctor = await new Child(path.join(BIN, 'brine'), [
      'doctor',
      '-c',
      fleet.path('minions/web1/etc/salt'),
    ]).finished();
    expect(doctor.stdout).toMatch(/FAIL +disk +The disk that holds .* is full/);
    clearInterval(hog);
    disk[fill]();
    expect((await fleet.salt('web1', 'state.apply', 'clean')).stdout).toMatch(/Succeeded: 1 \(changed=1\)/);
    expect(fs.existsSync(fleet.path('minions/web1/var/filler'))).toBe(false);
  },
);

test('a minion that has never had room for its reserve says why it runs no job', async () => {
  const fleet = await startFleet({ minions: [] });
  const family = new Family(scratch());
  onTestFinished(() => family.end());
  const disk = await SmallDisk.at(fleet.path('minions/web1/var'), family);
  disk.fill();
  await (await fleet.addMinion('web1', {}, { wait: false })).printed(/Connected to the master/);
  expect((await fleet.salt('web1', 'test.ping')).stdout).toMatch(/its start cannot be recorded: ENOSPC/);
  disk.empty();
  expect((await fleet.salt('web1', 'test.ping')).status).toBe(0);
});
