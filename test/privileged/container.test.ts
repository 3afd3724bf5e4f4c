import { expect, test } from 'vitest';
import { bootContainer } from './container.ts';

test('a container runs systemd and Node, installs packages offline, and shares nothing with another', async () => {
  const first = await bootContainer();
  await first.install('cron', 'git');
  await first.write({ '/srv/deep/note': 'first' });
  expect(await first.sh('systemctl is-active cron; node --version; cat /srv/deep/note; echo; ls /sys/class/net')).toBe(
    `active\n${process.version}\nfirst\nlo`,
  );
  expect((await first.run('touch', '/opt/brine/package.json')).stderr).toContain('Read-only');

  const second = await bootContainer();
  expect(await second.sh('ls /srv; command -v git || echo no git')).toBe('no git');
});
