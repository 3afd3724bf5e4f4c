import { expect, test } from 'vitest';
import { deviceGrains, firmwareGrains } from '../../src/grains/hardware.ts';
import type { List, Read } from '../../src/grains/read.ts';
import { loadGrains } from '../../src/grains/index.ts';
import { hostGrains, inAddressOrder } from '../../src/grains/network.ts';
import { osGrains } from '../../src/grains/os.ts';
import { gatewayGrains, resolverGrains } from '../../src/grains/routing.ts';
import { systemGrains } from '../../src/grains/system.ts';
import { virtualGrains } from '../../src/grains/virtual.ts';
import { LocalMinion, plain } from '../modules/minion.ts';

test.each([
  ['ID=debian\nNAME="Debian GNU/Linux"\nVERSION_ID="12"', 'Debian Debian Debian-12 12 amd64'],
  ['ID=ubuntu\nID_LIKE=debian\nNAME="Ubuntu"\nVERSION_ID="22.04"', 'Ubuntu Debian Ubuntu-22.04 22 amd64'],
  ['ID="rocky"\nID_LIKE="rhel centos"\nNAME="Rocky Linux"\nVERSION_ID="9.3"', 'Rocky RedHat Rocky Linux-9 9 x86_64'],
  ['ID=amzn\nNAME="Amazon Linux"\nVERSION_ID=2023', 'Amazon RedHat Amazon Linux-2023 2023 x86_64'],
  [
    'ID="rhel"\nID_LIKE="fedora"\nNAME="Red Hat Enterprise Linux"\nVERSION_ID="9.4"',
    'RedHat RedHat Red Hat Enterprise Linux-9 9 x86_64',
  ],
  ['ID="centos"\nNAME="CentOS Stream"\nVERSION_ID="9"', 'CentOS Stream RedHat CentOS Stream-9 9 x86_64'],
  ['ID=fedora\nNAME="Fedora Linux"\nVERSION_ID=40', 'Fedora RedHat Fedora Linux-40 40 x86_64'],
  ['ID="ol"\nNAME="Oracle Linux Server"\nVERSION_ID="8.9"', 'OEL RedHat Oracle Linux Server-8 8 x86_64'],
  ['ID="sles"\nNAME="SLES"\nVERSION_ID="15.5"', 'SUSE Suse SLES-15 15 x86_64'],
  ['ID="opensuse-leap"\nNAME="openSUSE Leap"\nVERSION_ID="15.5"', 'SUSE Suse Leap-15 15 x86_64'],
  ['ID=linuxmint\nID_LIKE="ubuntu debian"\nNAME="Linux Mint"\nVERSION_ID="21.3"', 'Mint Debian Linux Mint-21 21 amd64'],
  ["ID=alpine\nNAME='Alpine Linux'\nVERSION_ID=3.19.1", 'Alpine Alpine Alpine Linux-3 3 x86_64'],
])('%j', (release, expected) => {
  const grains = osGrains((path) => (path === '/etc/os-release' ? release : ''), {
    kernel: 'Linux',
    cpuarch: 'x86_64',
    nodeArch: 'x64',
  });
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
    server_id: 1826842219,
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

function machine(files: Record<string, string>): [Read, List] {
  const list: List = (folder) => {
    const prefix = folder.replace(/\/?$/, '/');
    const below = Object.keys(files).filter((path) => path.startsWith(prefix));
    return [...new Set(below.map((path) => path.slice(prefix.length).replace(/\/.*/, '')))];
  };
  return [(path) => files[path] ?? '', list];
}

test.each<[Record<string, string>, string, string | undefined]>([
  [{}, 'physical', undefined],
  [{ '/sys/class/dmi/id/sys_vendor': 'QEMU\n' }, 'kvm', undefined],
  [{ '/sys/class/dmi/id/sys_vendor': 'Amazon EC2\n' }, 'Nitro', 'Amazon EC2'],
  [{ '/sys/class/dmi/id/sys_vendor': 'QEMU\n', '/proc/1/cgroup': '1:cpu:/docker/ab' }, 'container', 'Docker'],
  [{ '/run/systemd/container': 'lxc\n' }, 'container', 'LXC'],
])('a machine with %j is %s', (files, virtual, virtual_subtype) =>
  expect(virtualGrains(...machine(files))).toEqual({ virtual, virtual_subtype }),
);

test('hardware, system and network grains come from their files', () => {
  const [read, list] = machine({
    '/sys/class/dmi/id/product_uuid': 'AB-12\n',
    '/sys/block/sda/queue/rotational': '1\n',
    '/sys/block/nvme0n1/queue/rotational': '0\n',
    '/sys/block/loop0/queue/rotational': '0\n',
    '/sys/devices/virtual/block/loop0': '',
    '/sys/fs/selinux/enforce': '0',
    '/usr/lib64/systemd/libsystemd-shared-252-32.el9.so': '',
    '/proc/cmdline': 'quiet a="b c"\n',
    '/proc/net/route': 'Iface Destination Gateway\neth0 00000000 010200C0 0003 0 0 0 00000000',
    '/etc/resolv.conf': 'nameserver 192.0.2.53 # ours\nnameserver ::1\nsearch a.test b.test\n',
  });
  expect(firmwareGrains(read, list)).toMatchObject({ uuid: 'ab-12', efi: false });
  expect(deviceGrains(read, list)).toEqual({ disks: ['sda'], ssds: ['nvme0n1'] });
  expect(systemGrains(read, list)).toMatchObject({
    selinux: { enabled: true, enforced: 'Permissive' },
    systemd: { version: '252' },
    kernelparams: [
      ['quiet', null],
      ['a', 'b c'],
    ],
  });
  expect(gatewayGrains(read)).toEqual({ ip_gw: true, ip4_gw: '192.0.2.1', ip6_gw: false });
  expect(resolverGrains(read).dns).toMatchObject({
    ip4_nameservers: ['192.0.2.53'],
    ip6_nameservers: ['::1'],
    search: ['a.test', 'b.test'],
  });
});
