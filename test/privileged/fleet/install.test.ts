import { expect, test } from 'vitest';
import { waitFor } from '../../wait.ts';
import { bootContainer } from '../container.ts';

test('the install script and the units bring up a master and a minion that heal nginx', async () => {
  const box = await bootContainer();
  await box.install('nginx');
  await box.sh(`find /usr/local/bin -type l -delete; printf '#!/bin/sh\\n' > /usr/bin/salt; chmod +x /usr/bin/salt
    install -D -m 644 /opt/brine/reactor/reactor.conf /etc/salt/master.d/reactor.conf
    install -D -m 644 /opt/brine/reactor/restart-service.sls /srv/reactor/restart-service.sls
    install -D -m 644 /opt/brine/beacons/beacons.conf /etc/salt/minion.d/beacons.conf
    systemctl start nginx`);
  const install = (...args) => box.run('/opt/brine/deploy/install.sh', '--prefix', '/usr/lib/brine', ...args);
  expect(await install('master')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Another Salt is installed: /usr/bin/salt'),
  });
  expect(await install('master', '--replace')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('/usr/bin/salt stays'),
  });
  await box.sh('rm /usr/bin/salt');
  const finger = await waitFor(
    'the master',
    async () => /(\w\w:){31}\w\w/.exec((await box.run('salt-key', '-F')).stdout)?.[0],
  );
  expect((await install('minion', '--master', '127.0.0.1', '--id', 'web1', '--finger', finger)).status).toBe(0);
  await waitFor('the key', async () => (await box.run('salt-key', '-l', 'pre')).stdout.includes('web1'));
  await box.sh('salt-key -y -a web1');
  await waitFor('the minion', async () => (await box.run('salt', 'web1', 'test.ping')).status === 0, 60_000);

  await box.sh(
    '/opt/brine/deploy/install.sh master; grep -q " /usr/lib/brine/" /etc/systemd/system/brine-master.service',
  );
  await box.sh('systemctl stop nginx');
  await waitFor('nginx to be healed', async () => (await box.run('systemctl', 'is-active', 'nginx')).status === 0);
  const completed = (line) =>
    box.sh(
      `bash -c '. /etc/bash_completion.d/brine; COMP_WORDS=($1); COMP_CWORD=$((\${#COMP_WORDS[@]} - 1))
      _brine_complete "\${COMP_WORDS[0]}" "\${COMP_WORDS[-1]}" "\${COMP_WORDS[-2]}"; echo "\${COMPREPLY[*]}"' - "$1"`,
      [line],
    );
  const lines = ['salt we', 'salt -t 5 web1 test.pi', 'salt-run manage.do', 'brine mig', 'salt --prev'];
  expect(await Promise.all(lines.map(completed))).toEqual([
    'web1',
    'test.ping',
    'manage.down',
    'migrate',
    '--preview-target',
  ]);
  await box.sh('systemctl stop brine-minion brine-master');
  expect(await box.sh('systemctl show -p Result --value brine-minion brine-master; ! pgrep nats-server')).toBe(
    'success\n\nsuccess',
  );
});
