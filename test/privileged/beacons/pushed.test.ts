import { expect, test } from 'vitest';
import { Events } from '../../fleet/events.ts';
import { waitFor } from '../../wait.ts';
import { bootContainer } from '../container.ts';

test("the journal and systemd's units are pushed, and the kernel's watch limit is named", async () => {
  const box = await bootContainer();
  await box.write({
    '/etc/salt/master': 'auto_accept: True\n',
    // With this interval the service beacon polls once, so any later event was pushed.
    '/etc/salt/minion': `id: web1
master: 127.0.0.1
beacons:
  service: {services: {idle: {onchangeonly: True}}, interval: 3600}
  journald: {services: {app: {SYSLOG_IDENTIFIER: app, PRIORITY: 3}}}
`,
    '/etc/systemd/system/idle.service': '[Service]\nExecStart=sleep 600\n',
    '/etc/tight/minion':
      'id: tight\nroot_dir: /tmp/tight\nmaster_type: disable\nbeacons: {inotify: {files: {/etc: {recurse: True}}}}\n',
  });
  await box.sh('systemctl start idle; systemd-run --unit=salt-master salt-master');
  const events = new Events((...args) => box.spawn(['salt-run', ...args]));
  await events.sync();
  await box.sh('systemd-run --unit=salt-minion salt-minion');
  await events.waitFor('salt/beacon/web1/service/idle');
  await box.sh('systemctl stop idle');
  expect((await events.waitFor('salt/beacon/web1/service/idle', { nth: 2 })).data).toMatchObject({
    idle: { running: false },
  });

  const journal = 'salt/beacon/web1/journald/app';
  await waitFor('the beacon to read', async () => (await box.run('pgrep', '-x', 'journalctl')).status === 0);
  await box.sh('echo fine | systemd-cat -t app -p 6; echo one | systemd-cat -t app -p 3');
  await events.waitFor(journal);
  const reader = '$(grep -lx journalctl /proc/[0-9]*/comm | cut -d/ -f3)';
  await box.sh(`kill -KILL ${reader}; echo two | systemd-cat -t app -p 3`);
  await events.waitFor(journal, { nth: 2 });
  expect(events.all(journal).map(({ data }) => [data['MESSAGE'], data['PRIORITY']])).toEqual([
    ['one', 3],
    ['two', 3],
  ]);

  // The limit is that of a user namespace of this minion's own.
  const limited =
    'mount -t proc proc /mnt && echo 3 > /mnt/sys/user/max_inotify_watches && exec salt-minion -c /etc/tight';
  const tight = box.spawn(['unshare', '--user', '--map-root-user', '--mount', '--pid', '--fork', 'sh', '-c', limited]);
  await waitFor('the complaint', () => !tight.running || tight.stderr.includes('fs.inotify.max_user_watches'));
  expect(tight.stderr).toContain('fs.inotify.max_user_watches');
});
