// What takes root to set up: mount points, folders that are closed to a user, and a master that has a `user`.
import { expect, test } from 'vitest';
import { waitFor } from '../../wait.ts';
import { bootContainer } from '../container.ts';

const KEY = 'AAAAC3NzaC1lZDI1NTE5AAAAIOMqqnkVzrm0SdG6UOoqKLsabgH5C9okWi0dh2l9GKJl';

const WRITERS = `
managed: {file.managed: [name: /srv/m/managed, contents: new, mode: 640, user: daemon]}
closed: {file.managed: [name: /srv/ro/file, contents: new]}
copy: {file.copy: [name: /srv/m/copy, source: /srv/new/tar, force: True]}
replace: {file.replace: [name: /srv/m/replace, pattern: '.+', repl: new, backup: False]}
archive: {archive.extracted: [name: /srv/m, source: /srv/new.tar, overwrite: True, enforce_toplevel: False]}
`;

test('every writer of files writes one that is a mount point', async () => {
  const box = await bootContainer();
  await box.write({ '/srv/salt/s.sls': WRITERS, '/srv/new/tar': 'new\n' });
  await box.sh(`cd /srv; mkdir m real ro; tar -C new -cf new.tar tar; touch ro/file; mount --bind -o ro ro ro
    bind() { echo 'the old content' > "real/$1"; [ -e "$2" ] || touch "$2"; mount --bind "real/$1" "$2"; }
    for name in managed copy replace tar; do bind $name m/$name; done; bind closed ro/file`);
  await box.sh('salt-call --local state.apply s');
  expect(await box.sh('cat /srv/real/*')).toBe('new\nnew\nnew\nnew\nnew');
  expect(await box.sh('stat -c %U:%a /srv/real/managed; ls -A /srv/m')).toBe('daemon:640\ncopy\nmanaged\nreplace\ntar');
  expect((await box.run('salt-call', '--local', 'file.move', '/srv/m/copy', '/srv/new/tar')).status).toBe(1);
});

test('a mount point on a full disk keeps its old content', async () => {
  const box = await bootContainer();
  await box.sh(`cd /srv; mkdir small; mount -t tmpfs -o size=16k tmpfs small; echo old > small/file; touch file
    mount --bind small/file file; head -c 30000 /dev/urandom > new`);
  const run = await box.run('salt-call', '--local', 'state.single', 'file.managed', '/srv/file', 'source=/srv/new');
  expect(run).toMatchObject({ status: 1, stdout: expect.stringContaining('ENOSPC') });
  expect(await box.sh('cat /srv/file')).toBe('old');
});

test('what cannot be looked at does not pass for absent', async () => {
  const box = await bootContainer();
  await box.sh(
    `useradd -m ann; install -d -m 700 ~ann/.ssh; echo 'ssh-ed25519 ${KEY} old' > ~ann/.ssh/authorized_keys`,
  );
  const absent = ['salt-call', '--local', 'state.single', 'ssh_auth.absent', KEY, 'user=ann'];
  await box.sh('chown daemon ~ann/.ssh');
  expect(await box.run(...absent)).toMatchObject({ status: 1, stdout: expect.stringContaining('Permission denied') });
  // Root does not follow the user's link, even to a folder of its own.
  await box.sh('chown root ~ann/.ssh; mv ~ann/.ssh /root/keys; ln -s /root/keys ~ann/.ssh');
  expect(await box.run(...absent)).toMatchObject({ status: 1, stdout: expect.stringContaining('Permission denied') });
  await box.sh('rm ~ann/.ssh; mv /root/keys ~ann/.ssh');
  expect(await box.run(...absent)).toMatchObject({ status: 0, stdout: expect.stringContaining('Key removed') });
  expect(await box.sh('stat -c %U:%s ~ann/.ssh/authorized_keys')).toBe('root:0');

  await box.write({ '/home/ann/minion': 'root_dir: /home/ann\nfile_client: local\n' });
  for (const state of [
    ['file.missing', '/root/.profile'],
    ['file.absent', '/root/.profile'],
    ['test.nop', 'x', 'creates=/root/.profile'],
    ['test.nop', 'x', 'onlyif=[{fun: file.file_exists, path: /root/.profile}]'],
  ]) {
    const ran = await box.run('runuser', '-u', 'ann', '--', 'salt-call', '-c', '/home/ann', 'state.single', ...state);
    expect(ran).toMatchObject({ status: 1, stdout: expect.stringContaining('permission denied') });
  }
});

test("commands that root runs leave nothing of root's in the folders of a master that has a user", async () => {
  const box = await bootContainer();
  await box.write({
    '/etc/salt/master': 'user: salt\nmy_own_key: 1\n',
    '/srv/salt/o.sls': 'f: {file.managed: [name: /tmp/f, source: salt://o.sls]}',
    '/srv/salt/_runners/own.js': 'export const hello = () => 1;\n',
  });
  const folders = '/etc/salt/pki/master /var/lib/brine/master /var/cache/salt/master /var/log/salt /run/salt/master';
  const start = async (): Promise<void> => {
    await box.sh('salt-master -d --pid-file /tmp/pid');
    await waitFor('the master', async () => (await box.run('salt-key', '-L')).status === 0);
  };
  await box.sh(`useradd -rm salt; install -d -o salt ${folders}`);
  await start();
  await box.sh(`brine backup /root/backup; kill "$(cat /tmp/pid)"; while [ -e /tmp/pid ]; do sleep 0.1; done
    rm -r /etc/salt/pki /var/lib/brine; umask 077; brine restore /root/backup`);
  await start();
  await box.sh(`rm -f /var/log/salt/*; brine rotate; salt-key -L; brine doctor master || true
    salt-run saltutil.sync_all; salt-run state.orchestrate o; salt '*' test.ping || true`);
  expect(await box.sh(`find ${folders} ! -user salt`)).toBe('');
});
