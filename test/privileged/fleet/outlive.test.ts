// What a job has begun ends well, though the minion is stopped, killed or restarted by it.
import { expect, test } from 'vitest';
import { waitFor } from '../../wait.ts';
import { bootContainer, type Container } from '../container.ts';

/** Without KillMode, systemd kills all that is left in the unit's control group. */
const UNIT = '[Service]\nExecStart=/usr/local/bin/salt-minion\n[Install]\nWantedBy=multi-user.target\n';

/** It talks while it works, and gives the minion less time than its jobs get. */
const INIT_SCRIPT = `#!/bin/sh -e
stop() { start-stop-daemon --stop --oknodo --retry TERM/4 --pidfile /run/salt-minion.pid; echo stopped; }
start() { echo starting; /usr/local/bin/salt-minion -d --pid-file /run/salt-minion.pid; }
case $1 in
  start) start ;;
  stop) stop ;;
  restart) stop; sleep 0.5; start ;;
  status) start-stop-daemon --status --pidfile /run/salt-minion.pid ;;
esac
`;

const OPENRC_SCRIPT = `#!/sbin/openrc-run
command=/usr/local/bin/node
command_args=/usr/local/bin/salt-minion
command_background=true
retry=TERM/15
pidfile=/run/salt-minion.pid
`;

const WATCH = `
conf: {file.managed: [name: /etc/stamp, contents: '{{ pillar.n }}']}
own: {service.running: [name: salt-minion, watch: [file: conf]]}
later: {cmd.run: [name: sleep 6]}
`;

const SLOW_PACKAGE = `mkdir -p /tmp/p/DEBIAN; cd /tmp/p/DEBIAN
printf 'Package: slow\\nVersion: 1\\nArchitecture: all\\nMaintainer: T <t@example.org>\\nDescription: test\\n' > control
printf '#!/bin/sh -e\\ntouch /tmp/begun\\nuntil [ -e /tmp/go ]; do echo waiting; sleep 0.1; done\\nseq 100000\\n' > postinst
chmod 755 . postinst; dpkg-deb --build /tmp/p /srv/slow.deb`;

async function bootFleet(settings: string, files: Record<string, string>): Promise<Container> {
  const box = await bootContainer();
  await box.write({
    '/etc/salt/master': 'auto_accept: True\n',
    '/etc/salt/minion': `id: web1\nmaster: 127.0.0.1\nacceptance_wait_time: 1\n${settings}\n`,
    '/srv/salt/watch.sls': WATCH,
    ...files,
  });
  await box.sh('find /etc/init.d -name "*-minion" -exec chmod +x {} +; systemd-run --unit=master salt-master');
  return box;
}

/** Waits until a minion other than `old` answers, and gives its process id. */
function nextMinion(box: Container, old = ''): Promise<string> {
  const ask = async (): Promise<string | false> => {
    const pid = /web1: (\d+)/.exec(
      (await box.run('salt', '-t', '1', '--out=txt', 'web1', 'grains.get', 'pid')).stdout,
    )?.[1];
    return pid !== undefined && pid !== old && pid;
  };
  return waitFor('the minion to answer', ask, 60_000);
}

async function restartsByEachJob(box: Container, command: string): Promise<void> {
  let pid = await nextMinion(box);
  for (const [job, answer] of [
    [['service.restart', 'salt-minion'], /True/],
    [['state.apply', 'watch', 'pillar={n: 1}'], /Service restarted.*Succeeded: 3/s],
    [['cmd.run', command], /does not wait for the end/],
  ] as const) {
    const ran = await box.run('salt', '-t', '30', 'web1', ...job);
    expect(ran).toMatchObject({ status: 0, stdout: expect.stringMatching(answer) });
    pid = await nextMinion(box, pid);
  }
}

test('a minion restarts itself under systemd, where its unit is brine-minion', async () => {
  const box = await bootFleet('', { '/etc/systemd/system/brine-minion.service': UNIT });
  await box.sh('systemctl start brine-minion');
  await restartsByEachJob(box, 'systemctl restart brine-minion');
});

test('a minion restarts itself through its init script', async () => {
  const box = await bootFleet('providers: {service: sysv}', { '/etc/init.d/salt-minion': INIT_SCRIPT });
  await box.sh('/etc/init.d/salt-minion start');
  await restartsByEachJob(box, '/etc/init.d/salt-minion restart');
  // This script's start always comes too early, as it does by chance where the stop does not wait.
  const hasty = INIT_SCRIPT.replace(
    /restart\).*/,
    () => 'restart) kill $(cat /run/salt-minion.pid); sleep 1; exit 1 ;;',
  );
  await box.write({ '/etc/init.d/salt-minion': hasty });
  const pid = await nextMinion(box);
  expect((await box.run('salt', '-t', '30', 'web1', 'service.restart', 'salt-minion')).status).toBe(0);
  await nextMinion(box, pid);
  await box.write({ '/etc/init.d/salt-minion': '#!/bin/sh\nexit 1\n' });
  expect((await box.run('salt', 'web1', 'service.restart', 'salt-minion')).status).toBe(1);
});

test('a minion restarts itself under OpenRC', async () => {
  const box = await bootFleet('providers: {service: openrc}', { '/etc/init.d/salt-minion': OPENRC_SCRIPT });
  await box.sh(`cd /tmp; apt-get -qq download openrc librc1 libeinfo1; for deb in *.deb; do dpkg-deb -x "$deb" openrc; done
    tar -C openrc -c . | tar -C / -x --keep-directory-symlink; ldconfig
    mkdir -p /run/openrc /etc/runlevels/default; echo default > /run/openrc/softlevel; rc-status; rc-service salt-minion start`);
  await restartsByEachJob(box, 'rc-service salt-minion restart');
});

const INSTALL = ['pkg.install', 'sources=[slow: /srv/slow.deb]'];

test.each([
  ['systemd stops', INSTALL, 'systemctl start brine-minion', 'systemctl stop brine-minion'],
  ['its process group is killed', INSTALL, 'salt-minion -d', 'kill -KILL -$1'],
  ['SIGTERM stops', ['cmd.run', 'apt-get -y install /srv/slow.deb'], 'salt-minion -d', 'kill $1'],
])('dpkg finishes when %s in the middle of %s', async (_, job, start, stop) => {
  const box = await bootFleet('', { '/etc/systemd/system/brine-minion.service': UNIT });
  await box.sh(`${SLOW_PACKAGE}; ${start}`);
  const pid = await nextMinion(box);
  await box.sh('salt --async web1 "$@"', job);
  await waitFor('postinst', async () => (await box.run('test', '-e', '/tmp/begun')).status === 0, 60_000);
  await box.sh(`${stop}; while [ -e /proc/$1/cwd ]; do sleep 0.1; done; sleep 1; touch /tmp/go`, [pid]);
  await waitFor('the tools to end', async () => (await box.run('pgrep', '-x', 'apt-get|dpkg')).status === 1);
  expect(await box.sh('dpkg-query --show --showformat=\\${Status} slow')).toBe('install ok installed');
});
