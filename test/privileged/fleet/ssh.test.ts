import { expect, test } from 'vitest';
import { bootContainer } from '../container.ts';

test('salt-ssh checks host keys, and applies a state with pillar and files through a real sshd', async () => {
  const box = await bootContainer();
  await box.install('openssh-server', 'openssh-client', 'sudo');
  await box.write({
    '/etc/salt/roster': `{% set own = 'host: 127.0.0.1, user: ops, priv: /root/key' %}
plain: { {{ own }} }
admin: { {{ own }}, sudo: True, minion_opts: {grains: {role: db}} }
nodeless: { {{ own }}, set_path: '/usr/bin', thin_dir: "/home/ops/it's thin" }
typed: {host: 127.0.0.1, user: ops, passwd: "p'w $x"}
down: {host: 127.0.0.1, port: 1}
squat: { {{ own }}, thin_dir: /tmp }
`,
    '/etc/sudoers.d/ops': 'ops ALL=(ALL) NOPASSWD: ALL\n',
    '/srv/pillar/top.sls': 'base: {admin: [secret]}',
    '/srv/pillar/secret.sls': 'word: sésame',
    '/srv/salt/top.sls': "base: {'role:db': [match: grain, motd]}",
    '/srv/salt/motd.sls': '/etc/motd: {file.managed: [source: salt://motd.j2, template: jinja]}',
    '/srv/salt/motd.j2': '{{ pillar.word }} on {{ grains.id }} for {{ salt.own.name() }}\n',
    '/srv/salt/_modules/own.js': "export const name = { doc: '', params: {}, run: () => 'us' };",
  });
  await box.sh(
    `mkdir /tmp/brine-ssh-1000; useradd -m -u 1000 -s /bin/bash ops; echo "ops:$1" | chpasswd; ssh-keygen -q -t ed25519 -N '' -f /root/key
    install -D -o ops /root/key.pub /home/ops/.ssh/authorized_keys; chown ops /home/ops/.ssh
    echo '[ -n "$SAID" ] || printf "a noisy login"; export SAID=1' > /home/ops/.bashrc; systemctl restart ssh`,
    ["p'w $x"],
  );
  const ssh = (...args) => box.run('salt-ssh', '--out=json', '--static', ...args);

  const unknown = await ssh('plain', 'test.ping');
  expect([unknown.status, unknown.json.plain]).toEqual([1, expect.stringContaining('Host key verification failed')]);
  await box.sh('mkdir -p /root/.ssh; ssh-keyscan 127.0.0.1 > /root/.ssh/known_hosts');

  expect((await ssh('-r', 'admin', 'id -un; exit 3')).json.admin).toEqual({
    retcode: 3,
    stdout: 'a noisy loginroot\n',
    stderr: '',
  });
  expect((await ssh('*', 'cmd.run', 'id -un')).json).toEqual({
    plain: 'ops',
    admin: 'root',
    nodeless: 'ops',
    typed: 'ops',
    down: expect.stringContaining('Connection refused'),
    squat: expect.stringContaining("not a folder of this user's own"),
  });
  const shipped = () => box.sh(`cd /home/ops; stat -c '%i %n' .cache/brine-ssh/[bn]* "it's thin"/*/[bn]*`);
  const before = await shipped();
  expect(before).toMatch(
    /^\d+ .cache\/brine-ssh\/brine-\w+\n\d+ it's thin\/brine-ssh-1000\/brine-\w+\n\d+ it's thin\/brine-ssh-1000\/node-[\d.]+$/,
  );
  expect((await ssh('-L', 'plain,nodeless', 'pillar.items')).json).toEqual({ plain: {}, nodeless: {} });
  expect(await shipped()).toBe(before);

  const apply = async () => Object.values((await ssh('admin', 'state.apply')).json.admin)[0];
  expect(await apply()).toMatchObject({ result: true, changes: { diff: expect.any(String) } });
  expect(await box.sh('cat /etc/motd')).toBe('sésame on admin for us');
  expect(await apply()).toMatchObject({ result: true, changes: {} });

  await box.write({ '/tmp/roster': 'bad: {host: -oProxyCommand=x}' });
  expect((await ssh('--roster-file', '/tmp/roster', '*', 'test.ping')).stderr).toContain("under 'bad': 'host' must be");
});
