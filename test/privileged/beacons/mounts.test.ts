import { expect, test } from 'vitest';
import { Events } from '../../fleet/events.ts';
import { waitFor } from '../../wait.ts';
import { bootContainer } from '../container.ts';

test('the inotify beacon follows mounts and unmounts, and sees writes to a bind-mounted file', async () => {
  const box = await bootContainer();
  await box.write({
    '/etc/salt/master': 'auto_accept: True\n',
    '/etc/salt/minion': `id: web1
master: 127.0.0.1
loop_interval: 0.2
beacons:
  inotify:
    - files:
        /srv/disk: {}
        /srv/tree: {recurse: True}
        /srv/bound: {}
        /mnt/on/disk: {}
`,
    '/srv/disk/under': 'x',
    '/srv/tree/sub/under': 'x',
    '/srv/other/shown': 'x',
    '/srv/bound': '',
    '/srv/source': '',
  });
  await box.sh('mount -t tmpfs none /srv/disk; echo x > /srv/disk/over; mount --bind /srv/source /srv/bound');
  await box.sh('mount -t tmpfs none /mnt; mkdir /mnt/on; : > /mnt/on/disk');
  await box.sh('systemd-run --unit=salt-master salt-master');
  const events = new Events((...args) => box.spawn(['salt-run', ...args]));
  await events.sync();
  await box.sh('systemd-run --unit=salt-minion salt-minion');
  await events.waitFor('salt/minion/web1/start');
  let taken = 0;
  async function step(script, count) {
    await box.sh(script);
    const all = await waitFor(
      `${count} events`,
      () => events.all(/inotify/).length >= taken + count && events.all(/inotify/),
    );
    const news = all.slice(taken);
    taken = all.length;
    return news.map(({ tag, data }) => `${tag.includes('/rescan/') ? 'rescan ' : ''}${data.change} ${data.path}`);
  }

  expect(await step('echo x >> /srv/source', 1)).toEqual(['IN_MODIFY /srv/bound']);
  expect(await step('umount /srv/disk', 4)).toEqual([
    'rescan IN_UNMOUNT /srv/disk',
    'IN_DELETE /srv/disk/over',
    'IN_CREATE /srv/disk/under',
    'IN_MODIFY /srv/disk/under',
  ]);
  expect(await step('umount /mnt', 2)).toEqual(['rescan IN_UNMOUNT /mnt/on/disk', 'IN_DELETE /mnt/on/disk']);
  expect(await step('rm /srv/disk/under', 1)).toEqual(['IN_DELETE /srv/disk/under']);
  expect(await step('mount --bind /srv/other /srv/tree/sub', 3)).toEqual([
    'IN_DELETE /srv/tree/sub/under',
    'IN_CREATE /srv/tree/sub/shown',
    'IN_MODIFY /srv/tree/sub/shown',
  ]);
  expect(await step('echo x >> /srv/tree/sub/shown', 1)).toEqual(['IN_MODIFY /srv/tree/sub/shown']);
  // The kernel tells nothing of this unmount, because the file system is still mounted elsewhere.
  expect(await step('umount /srv/tree/sub', 4)).toEqual([
    'rescan IN_UNMOUNT /srv/tree/sub',
    'IN_DELETE /srv/tree/sub/shown',
    'IN_CREATE /srv/tree/sub/under',
    'IN_MODIFY /srv/tree/sub/under',
  ]);
});
