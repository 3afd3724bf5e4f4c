import { expect, test } from 'vitest';
import { Events } from '../fleet/events.ts';
import { waitFor } from '../wait.ts';
import { bootContainer } from './container.ts';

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

  async function whileFull(role, complaint) {
    await box.sh(
      `cat /dev/zero > /var/lib/brine/${role}/filler || true; for n in $(seq 200); do : > /watched/${role}$n; done`,
    );
    await waitFor(`the ${role} to complain`, async () =>
      complaint.test(await box.sh(`cat /var/log/salt/${role} || true`)),
    );
    await box.sh(`rm /var/lib/brine/${role}/filler`);
  }
  await whileFull('master', /Is the disk full/);
  await waitFor('every event', () => created('master') === 200, 90_000);
  await whileFull('minion', /Events are being dropped.*ENOSPC/);
  const dropped = () =>
    events.all('salt/minion/web1/dropped').reduce((sum, { data }) => sum + Number(data['count']), 0);
  await waitFor('every event to be sent or counted', () => created('minion') + dropped() === 200);
  expect(dropped()).toBeGreaterThan(0);
});
