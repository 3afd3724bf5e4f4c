import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { polled } from '../../beacons/polling.ts';
import { Child } from '../../child.ts';
import { waitFor } from '../../wait.ts';
import { bootContainer } from '../container.ts';
import { FILES, isolated, reader } from './runner.ts';

test('diskusage follows file systems that fill and empty, beside more hung mounts than Node has threads', async () => {
  // A FUSE mount whose program never answers.
  const setup = `
    for fd in 3 4 5 6 7; do
      mkdir m-hung$fd; eval "exec $fd<>/dev/fuse"
      mount -i -t fuse -o fd=$fd,rootmode=40000,user_id=0,group_id=0 hung m-hung$fd
    done
    for name in m-a 'm-b c'; do mkdir "$name"; mount -t tmpfs -o size=1m small "$name"; done
    fallocate -l 768k m-a/file`;
  const { folder, runner, next } = isolated(setup, (folder) => ({
    diskusage: { [`${folder}/m-.*`]: '70%', clear_below: '30%', onchangeonly: true },
  }));
  const resize = (name: string, share: number) =>
    fs.writeFileSync(`/proc/${runner.pid}/root${folder}/${name}/file`, Buffer.alloc(share * 2 ** 20));
  const alarm = 'salt/beacon/box/diskusage/';
  expect(await next()).toEqual([alarm, { diskusage: 75, mount: `${folder}/m-a`, id: 'box' }]);
  resize('m-b c', 1);
  expect(await next()).toMatchObject([alarm, { mount: `${folder}/m-b c` }]);
  fs.truncateSync(`/proc/${runner.pid}/root${folder}/m-a/file`, 2 ** 18);
  expect(await next()).toEqual([
    'salt/minion/box/recovered/diskusage/',
    { diskusage: 25, mount: `${folder}/m-a`, id: 'box' },
  ]);
  expect(await next()).toEqual(['problem', expect.stringMatching(/m-hung\d: it does not answer within 10 s/)]);
});

test('network_info counts a packet', async () => {
  const setup = `ip link set lo up
    "$2" -e 'const s = dgram.createSocket("udp4").on("message", () => s.close());
      s.bind(0, "127.0.0.1", () => s.send("12345", s.address().port, "127.0.0.1"))'`;
  const { next } = isolated(setup, () => ({
    quiet: { beacon_module: 'network_info', interfaces: { lo: { type: 'greater', packets_sent: 1 } } },
    network_info: { interfaces: { lo: { packets_sent: 1 } } },
  }));
  const network_info = { bytes_sent: 33, bytes_recv: 33, packets_sent: 1, packets_recv: 1, errin: 0, dropout: 0 };
  for (let tick = 0; tick < 3; tick++)
    expect(await next()).toMatchObject(['salt/beacon/box/network_info/', { interface: 'lo', network_info }]);
});

test('memusage follows a process that takes memory and ends', async () => {
  const [[, , { memusage }]] = (await (await polled('memusage', { percent: 0 })).tick()) as [
    [string, string, { memusage: number }],
  ];
  const { tick } = await polled('memusage', { percent: memusage + 4, onchangeonly: true });
  const blocks = Math.ceil((os.totalmem() * 0.08) / 2 ** 26);
  const script = `const kept = Array.from({ length: ${blocks} }, () => Buffer.alloc(2 ** 26, 1)); setInterval(() => kept, 1e6)`;
  const hog = new Child(process.execPath, ['-e', script]);
  onTestFinished(() => hog.kill());
  expect((await waitFor('the alarm', async () => (await tick())[0]))[0]).toBe('alarm');
  await hog.stop();
  expect((await waitFor('the recovery', async () => (await tick())[0]))[0]).toBe('recovery');
});

test('pkg follows apt, and starts no process while nothing changes', async () => {
  const box = await bootContainer();
  await box.write({ '/srv/minion': FILES.minion, '/srv/run.mjs': FILES['run.mjs'] });
  const publish = (version: string) =>
    box.sh(
      `mkdir -p /srv/repo /tmp/p/DEBIAN; cd /srv/repo
      printf 'Package: tea\\nVersion: %s\\nArchitecture: all\\nMaintainer: T <t@example.org>\\nDescription: test\\n' $1 > /tmp/p/DEBIAN/control
      dpkg-deb --build /tmp/p tea.deb
      { dpkg-deb --field tea.deb; echo "Filename: ./tea.deb"; echo "Size: $(wc -c < tea.deb)"; echo "SHA256: $(sha256sum tea.deb | cut -d' ' -f1)"; } > Packages
      echo 'deb [trusted=yes] copy:/srv/repo ./' > /etc/apt/sources.list.d/tea.list; apt-get -qq update`,
      [version],
    );
  await publish('1');
  await box.sh(`apt-get -qq install tea
    for tool in apt-cache dpkg-query; do
      printf '#!/bin/sh\\n/usr/bin/%s "$@"; status=$?; echo %s >> /tmp/calls; exit $status\\n' $tool $tool > /usr/local/bin/$tool; chmod +x /usr/local/bin/$tool
    done; touch /tmp/calls`);
  const runner = box.spawn(['node', '/srv/run.mjs', '/srv', JSON.stringify({ pkg: { pkgs: ['tea'] } })]);
  const next = reader(runner);
  await waitFor('the first reading', async () => (await box.sh('cat /tmp/calls')).includes('apt-cache'));
  expect(await box.sh('sleep 1; cat /tmp/calls')).toBe('dpkg-query\napt-cache');
  const event = (status: string, version: string | null) => [
    'salt/beacon/box/pkg/',
    { pkg: 'tea', status, version, id: 'box' },
  ];
  await publish('2.0');
  expect(await next()).toEqual(event('upgrade', '2.0'));
  await box.sh('apt-get -qq remove tea');
  expect(await next()).toEqual(event('not-installed', null));
  await box.install('tea');
  expect(await next()).toEqual(event('installed', '2.0'));
});

test('diskusage fires for a file system that has room but no inodes', async () => {
  const setup = 'mkdir m; mount -t tmpfs -o size=1m,nr_inodes=10 small m; touch m/1 m/2 m/3 m/4 m/5 m/6 m/7 m/8';
  const { folder, runner, next } = isolated(setup, (folder) => ({
    diskusage: { [`${folder}/m`]: '50%', inodes: '90%', onchangeonly: true },
  }));
  const fields = { diskusage: 0, mount: `${folder}/m`, id: 'box' };
  expect(await next()).toEqual(['salt/beacon/box/diskusage/inodes', { ...fields, inodes: 90 }]);
  fs.rmSync(`/proc/${runner.pid}/root${folder}/m/1`);
  expect(await next()).toEqual(['salt/minion/box/recovered/diskusage/inodes', { ...fields, inodes: 80 }]);
});

test('sensors follows temperatures as the kernel shows them, and says which the machine lacks', async () => {
  const hide = 'mount -t tmpfs none /sys/class';
  const setup = `${hide}; mkdir -p /sys/class/hwmon/hwmon0; (cd /sys/class/hwmon/hwmon0
    echo 'Package id 0' > temp1_label; echo 50000 > temp1_input; echo 'Core 0' > temp2_label; echo 91500 > temp2_input)`;
  const { runner, next } = isolated(setup, () => ({ sensors: { cpu: 85, chipset: 70, onchangeonly: true } }));
  expect(await next()).toEqual(['salt/beacon/box/sensors/cpu', { sensor: 'cpu', temperature: 91.5, id: 'box' }]);
  expect(await next()).toEqual(['problem', expect.stringContaining("no sensor 'chipset'. It has: cpu")]);
  fs.writeFileSync(`/proc/${runner.pid}/root/sys/class/hwmon/hwmon0/temp2_input`, '60000\n', { flag: 'r+' });
  expect(await next()).toMatchObject(['salt/minion/box/recovered/sensors/cpu', { temperature: 60 }]);
  const bare = isolated(hide, () => ({ sensors: { cpu: 85 } }));
  expect(await bare.next()).toEqual(['problem', expect.stringContaining('this machine has no temperature sensor')]);
});

test('network_settings follows interfaces that change, appear and go', async () => {
  const setup = 'mount -t sysfs none /sys; ip link add br0 type bridge; ip link add eth0 type veth peer name veth0';
  const { runner, next } = isolated(setup, () => ({
    network_settings: {
      interfaces: {
        'eth*': { ipaddr: null, promiscuity: { onvalue: 0 } },
        '^br\\d$': { ports: null, neighbours: null, linkmode: null },
        veth0: { operstate: { onvalue: 'lowerlayerdown' } },
        lo: { flags: null, carrier: null, ifi_type: null },
        wlan0: { kind: null },
      },
    },
    joined: {
      beacon_module: 'network_settings',
      coalesce: true,
      interfaces: { lo: { mtu: null }, wlan0: { mtu: null } },
    },
  }));
  // Each beacon complains at its first check, from which it then measures changes.
  const complaint = ['problem', expect.stringContaining("no interface matches 'wlan0'")];
  expect([await next(), await next()]).toEqual([complaint, complaint]);
  async function ip(words: string): Promise<unknown> {
    execFileSync('nsenter', [`--net=/proc/${runner.pid}/ns/net`, 'ip', ...words.split(' ')]);
    return next();
  }
  const event = (name: string, change: object) => [
    `salt/beacon/box/network_settings/${name}`,
    { interface: name, change, id: 'box' },
  ];
  expect(await ip('address add 192.0.2.1/24 dev eth0')).toEqual(event('eth0', { ipaddr: [['192.0.2.1', 24]] }));
  // A bridge makes its ports promiscuous, which is not the value that fires.
  expect(await ip('link set eth0 master br0')).toEqual(event('br0', { ports: [expect.any(Number)] }));
  const released = [await ip('link set eth0 nomaster'), await next()];
  expect(released).toContainEqual(event('eth0', { promiscuity: 0 }));
  expect(released).toContainEqual(event('br0', { ports: [] }));
  expect(await ip('link set br0 mode dormant')).toEqual(event('br0', { linkmode: 1 }));
  const neighbour = 'neighbour add 192.0.2.9 lladdr 02:00:00:00:00:09 dev br0';
  expect(await ip(neighbour)).toEqual(event('br0', { neighbours: ['192.0.2.9'] }));
  expect(await ip('link set lo up')).toEqual(event('lo', { flags: 0x10049, carrier: 1 }));
  expect(await ip('link add eth1 type bridge')).toEqual(event('eth1', { ipaddr: [], promiscuity: 0 }));
  expect(await ip('link delete eth1')).toEqual(event('eth1', { ipaddr: null }));
  expect(await ip('link set veth0 up')).toEqual(event('veth0', { operstate: 'LOWERLAYERDOWN' }));
  expect(await ip('link set lo mtu 9000')).toEqual([
    'salt/beacon/box/joined/result',
    { changes: { lo: { mtu: 9000 } }, id: 'box' },
  ]);
});

test("wtmp and btmp read the system's own records, for the members of a group", async () => {
  const box = await bootContainer();
  await box.write({ '/srv/minion': FILES.minion, '/srv/run.mjs': FILES['run.mjs'] });
  await box.sh('useradd --groups=users ada; useradd bob; rm -f /var/log/wtmp /var/log/btmp');
  const beacons = { wtmp: [{ groups: { users: null } }], btmp: [] };
  const next = reader(box.spawn(['node', '/srv/run.mjs', '/srv', JSON.stringify(beacons)]));
  const missing = ['problem', expect.stringContaining('tmp does not exist')];
  expect([await next(), await next()]).toEqual([missing, missing]);
  const line = (user: string, address: string) =>
    `[7] [04321] [ts/3] [${user}] [pts/3] [far.example] [${address}] [2030-01-02T03:04:05,000000+00:00]\n`;
  await box.sh('utmpdump --reverse >> /var/log/wtmp', [], line('bob', '192.0.2.1') + line('ada', '2001:db8::7'));
  const fields = { type: 7, PID: 4321, line: 'pts/3', inittab: 'ts/3', hostname: 'far.example', time: 1893553445 };
  expect(await next()).toEqual([
    'salt/beacon/box/wtmp/',
    { ...fields, user: 'ada', addr: '2001:db8::7', exit_status: 0, session: 0, action: 'login', id: 'box' },
  ]);
  await box.sh('utmpdump --reverse >> /var/log/btmp', [], line('bob', '192.0.2.1'));
  expect(await next()).toMatchObject(['salt/beacon/box/btmp/', { ...fields, user: 'bob', addr: '192.0.2.1' }]);
});
