import { expect, test } from 'vitest';
import { loadGrains } from '../../src/grains/index.ts';
import { hostGrains, inAddressOrder } from '../../src/grains/network.ts';
import { osGrains } from '../../src/grains/os.ts';
import { LocalMinion, plain } from '../modules/minion.ts';

test.each([
  ['ID=debian\nNAME="Debian GNU/Linux"\nVERSION_ID="12"', 'Debian Debian Debian-12 12 amd64'],
  ['ID=ubuntu\nID_LIKE=debian\nNAME="Ubuntu"\nVERSION_ID="22.04"', 'Ubuntu Debian Ubuntu-22.04 22 amd64'],
  ['ID="rocky"\nID_LIKE="rhel centos"\nNAME="Rocky Linux"\nVERSION_ID="9.3"', 'Rocky RedHat Rocky Linux-9 9 x86_64'],
  ['ID=amzn\nNAME="Amazon Linux"\nVERSION_ID=2023', 'Amazon RedHat Amazon Linux-2023 2023 x86_64'],
  ["ID=alpine\nNAME='Alpine Linux'\nVERSION_ID=3.19.1", 'Alpine Alpine Alpine Linux-3 3 x86_64'],
])('%j', (release, expected) => {
  const grains = osGrains(() => release, { kernel: 'Linux', cpuarch: 'x86_64', nodeArch: 'x64' });
  expect([grains.os, grains.os_family, grains.osfinger, grains.osmajorrelease, grains.osarch].join(' ')).toBe(expected);
});

test.each([
  ['web1', '127.0.1.1 web1.example.test web1 # ours', 'web1.example.test', 'example.test'],
  ['web1', '127.0.0.1 localhost.localdomain web1\n#10.0.0.1 web1.old.test web1', 'web1', ''],
  ['web1.a.test', '', 'web1.a.test', 'a.test'],
])('the full name of %s with the hosts %j', (hostname, hosts, fqdn, domain) => {
  expect(hostGrains(() => hosts, hostname)).toMatchObject({ host: 'web1', fqdn, domain });
});

test.each([
  [['9.0.0.1', '10.0.0.2', '10.0.0.10', '127.0.0.1']],
  [['::1', '2001:db8::2', '2001:db8:0:1::1', 'fe80::1']],
])('addresses are in numeric order: %j', (addresses) =>
  expect(inAddressOrder(addresses.toReversed())).toEqual(addresses),
);

test('the grains file overrides core grains, and the configuration overrides both', async () => {
  const { config } = new LocalMinion('grains: {role: web}', { grains: 'role: db\nos: Own\n' });
  expect(plain(await loadGrains(config))).toMatchObject({
    id: 'web1',
    role: 'web',
    os: 'Own',
    ipv4: expect.arrayContaining(['127.0.0.1']),
  });
});

test('a grains file that is no mapping is named', async () => {
  await expect(loadGrains(new LocalMinion('', { grains: '- a' }).config)).rejects.toThrow(
    /grains: it must hold a mapping/,
  );
});
