import { expect, test } from 'vitest';
import { waitFor } from '../../wait.ts';
import { bootContainer, type Container } from '../container.ts';

async function boot(): Promise<Container> {
  const box = await bootContainer();
  await box.write({ '/etc/salt/minion': 'id: box\nfile_client: local\n' });
  return box;
}

async function call(box: Container, words: string): Promise<unknown> {
  return JSON.parse((await box.run('salt-call', '--out=json', ...words.split(' '))).stdout).local;
}

async function state(box: Container, words: string): Promise<[result: unknown, changes: unknown]> {
  const [{ result, changes }] = Object.values((await call(box, `state.single ${words}`)) as object);
  return [result, changes];
}

/** A dry run leaves the change to the real run, and a second run has nothing to do. */
async function converges(box: Container, words: string, changes: object): Promise<void> {
  expect((await state(box, `${words} test=True`))[0], words).toBe(null);
  expect(await state(box, words), words).toEqual([true, changes]);
  expect(await state(box, words), words).toEqual([true, {}]);
}

test('the service states over systemd', async () => {
  const box = await boot();
  await box.write({
    '/lib/systemd/system/nap.service':
      '[Service]\nType=exec\nExecStart=/bin/sleep 600\n[Install]\nWantedBy=multi-user.target\n',
    '/srv/salt/edit.sls': `
edit: {cmd.run: [name: sed -i s/600/601/ /lib/systemd/system/nap.service]}
nap: {service.running: [watch: [edit]]}`,
  });
  await converges(box, 'service.running nap enable=True', { nap: true });
  await box.sh('salt-call state.apply edit');
  expect(await box.sh('pgrep -a sleep')).toContain('sleep 601');
  expect(await call(box, 'service.get_running')).toContain('nap');
  await converges(box, 'service.disabled nap', { nap: true });
  await converges(box, 'service.dead nap', { nap: false });
  await converges(box, 'service.masked nap', { masked: { old: false, new: true } });
  expect(await state(box, 'service.running nap')).toEqual([false, {}]);
  await converges(box, 'service.unmasked nap', { masked: { old: true, new: false } });
  await converges(box, 'service.enabled nap', { nap: true });
});

test('a restart of its own unit is asked for from a scope apart', async () => {
  const box = await boot();
  await box.write({
    '/opt/own.sh':
      'if [ -e /run/first ]; then touch /run/second; else touch /run/first; salt-call service.restart own; fi; sleep 600',
  });
  await box.sh('systemd-run --unit=own sh /opt/own.sh');
  await waitFor('the second start', async () => (await box.run('test', '-e', '/run/second')).status === 0 || undefined);
  await expect.poll(() => box.journal(), { timeout: 30_000 }).toMatch(/run-\w+\.scope.*restart/);
});

// The container shares the kernel, and has only the net.* parameters to itself.
test('sysctl.present', async () => {
  const box = await boot();
  const name = 'net.ipv4.ip_default_ttl';
  await converges(box, `sysctl.present ${name} value=77`, { [name]: 77 });
  expect(await state(box, `sysctl.present ${name} value=9999`)).toEqual([false, {}]);
  expect(await box.sh(`sysctl -n ${name}; cat /etc/sysctl.d/99-salt.conf`)).toBe(`77\n${name} = 77`);
  expect(await call(box, `sysctl.assign ${name} 78`)).toEqual({ [name]: '78' });
  expect(await call(box, 'sysctl.show')).toMatchObject({ [name]: '78' });
  expect(await call(box, `sysctl.persist ${name} 77`)).toBe('Updated');
  expect(await call(box, `sysctl.get ${name}`)).toBe('77');
});

test('timezone.system', async () => {
  const box = await boot();
  await converges(box, 'timezone.system Asia/Tokyo', { timezone: 'Asia/Tokyo' });
  expect(await box.sh('timedatectl show --value --property=Timezone')).toBe('Asia/Tokyo');
  expect(await call(box, 'timezone.get_zone')).toBe('Asia/Tokyo');
  expect(await call(box, 'timezone.get_offset')).toBe('+0900');
  expect(await state(box, 'timezone.system Asia/Nowhere')).toEqual([false, {}]);
  await box.write({ '/etc/adjtime': '0.0 0 0\n0\nLOCAL\n' });
  await box.sh('systemctl stop systemd-timedated');
  await converges(box, 'timezone.system Asia/Tokyo', { utc: true });
});

test('a script runs as another user, who alone may read it', async () => {
  const box = await boot();
  await box.write({ '/srv/salt/who.sh': '#!/bin/sh\necho $(id -un) $(stat -c "%U %a" "$0")\n' });
  await box.sh('useradd -m ann');
  for (const key of ['runas', 'user'])
    expect(await state(box, `cmd.script salt://who.sh ${key}=ann`)).toMatchObject([true, { stdout: 'ann ann 500' }]);
});
