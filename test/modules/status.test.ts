// The functions that report on processes, sockets, block devices and the kernel's counters.
import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import dgram from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { pause } from '../../src/data/time/clock.ts';
import { float, toNumber, typeName } from '../../src/data/values/value.ts';
import { MIN_SAMPLE_INTERVAL_MS } from '../../src/system/information/index.ts';
import { LocalMinion } from './minion.ts';

afterEach(() => void vi.unstubAllEnvs());

const aNumber = expect.any(Number);
const aFloat = expect.toSatisfy((value) => typeName(value) === 'float');
const USER = os.userInfo().username;

/** A minion on whose PATH `program` is a shell script. */
function withProgram(program: string, script: string): LocalMinion {
  const minion = new LocalMinion('', { [`bin/${program}`]: `#!/bin/sh\n${script}\n` });
  vi.stubEnv('PATH', `${minion.path('bin')}:${process.env.PATH}`);
  return minion;
}

const printing = (program: string, lines: string[]) => withProgram(program, `cat <<'END'\n${lines.join('\n')}\nEND`);

/** Starts a shell that a mark in its command line tells from all others, and waits out the library's cached list. */
async function startShell(script: string) {
  const argv = ['sh', '-c', script, randomUUID()];
  const child = spawn('sh', argv.slice(1));
  onTestFinished(() => void child.kill('SIGKILL'));
  await once(child, 'spawn');
  await pause(MIN_SAMPLE_INTERVAL_MS);
  return { pid: child.pid!, argv, mark: argv[3]! };
}

async function listen(): Promise<number> {
  const server = net.createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return (server.address() as net.AddressInfo).port;
}

async function connect(port: number): Promise<net.Socket> {
  const socket = net.connect(port, '127.0.0.1');
  onTestFinished(() => void socket.destroy());
  await once(socket, 'connect');
  return socket;
}

test('ps.top ranks a busy process above an idle one, and describes it', async () => {
  const idle = await startShell('read line');
  const busy = await startShell('while :; do :; done');
  const minion = new LocalMinion();
  const all = (await minion.call('ps.top', [100_000, 0])) as {
    pid: number;
    mem: { rss: number };
    create_time: number;
  }[];
  const placeOf = ({ pid }: { pid: number }) => all.findIndex((each) => each.pid === pid);
  expect(placeOf(busy)).toBeLessThan(placeOf(idle));
  expect(all[placeOf(busy)]).toMatchObject({ cmd: busy.argv, status: 'running' });
  expect(all[placeOf(idle)]).toEqual({
    cmd: idle.argv,
    user: USER,
    status: 'sleeping',
    pid: idle.pid,
    create_time: expect.toSatisfy((value) => Math.abs(toNumber(value) - Date.now() / 1000) < 500),
    cpu: { user: aFloat, system: aFloat, children_user: float(0), children_system: float(0), iowait: aFloat },
    mem: {
      rss: aNumber,
      vms: 1024 * virtualKiB(idle.pid),
      shared: aNumber,
      text: aNumber,
      lib: 0,
      data: aNumber,
      dirty: 0,
    },
  });
  expect(await minion.call('ps.top', [2, 0])).toHaveLength(2);
});

function virtualKiB(pid: number): number {
  return Number(/^VmSize:\s*(\d+)/m.exec(fs.readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]);
}

test('ps.psaux, status.procs and status.pid find a process', async () => {
  const { pid, argv, mark } = await startShell('read line');
  const minion = new LocalMinion();
  const columns = `^${USER} +${pid} +[\\d.]+ +[\\d.]+ +${virtualKiB(pid)} +\\d+ \\S+ +S +\\d\\d:\\d\\d +0:00`;
  expect(await minion.call('ps.psaux', [`line ${mark}$`])).toEqual([
    `line ${mark}$`,
    [expect.stringMatching(`${columns} ${argv.join(' ')}$`)],
    '1 occurrence(s).',
  ]);
  expect(await minion.call('status.procs')).toMatchObject({ [pid]: { user: USER, cmd: argv.join(' ') } });
  expect(await minion.call('status.pid', [mark])).toBe(String(pid));
  expect(await minion.call('status.pid', [`${mark}x`])).toBe('');
});

test.each([
  ['ps.psaux', ['x'], 'ps', 'procps'],
  ['disk.blkid', [], 'lsblk', 'lsblk lists no block device'],
])('%s fails if its program does, and does not answer that there is nothing', async (fun, args, program, error) => {
  await pause(MIN_SAMPLE_INTERVAL_MS);
  await expect(withProgram(program, 'exit 1').call(fun, args)).rejects.toThrow(error);
});

test('disk.blkid gives the tags of all devices, of one, or of those with a tag', async () => {
  const row = (name: string, type: string, fsType: string, uuid: string, label: string, partUuid: string) =>
    `NAME="${name}" TYPE="${type}" SIZE="1024" FSTYPE="${fsType}" MOUNTPOINT="" UUID="${uuid}" ROTA="0" RO="0" RM="0" TRAN="" SERIAL="" LABEL="${label}" MODEL="" OWNER="root" PARTUUID="${partUuid}" PARTLABEL="" PARTTYPE="" PARTFLAGS=""`;
  const minion = printing('lsblk', [
    row('tda', 'disk', '', '', '', ''),
    row('tda1', 'part', 'ext4', '11-aa', 'my root', '77-01'),
    row('tda2', 'part', 'swap', '22-bb', '', '77-02'),
  ]);
  const root = { '/dev/tda1': { LABEL: 'my root', UUID: '11-aa', TYPE: 'ext4', PARTUUID: '77-01' } };
  const swap = { '/dev/tda2': { UUID: '22-bb', TYPE: 'swap', PARTUUID: '77-02' } };
  expect(await minion.call('disk.blkid')).toEqual({ ...root, ...swap });
  expect(await minion.call('disk.blkid', ['/dev/tda2'])).toEqual(swap);
  expect(await minion.call('disk.blkid', ['/dev/tda9'])).toEqual({});
  expect(await minion.call('disk.blkid', [], { token: 'LABEL="my root"' })).toEqual(root);
  await expect(minion.call('disk.blkid', [], { token: 'BLOCK_SIZE=512' })).rejects.toThrow("'token' must be");
  await expect(minion.call('disk.blkid', [minion.path('bin/lsblk')])).rejects.toThrow('only block devices');

  const odd = printing('lsblk', [
    row('tda2', 'part', 'swap', '22-bb', '', '77-02'),
    row('tdb', 'disk', 'xfs', '3', '100%', ''),
  ]);
  await expect(odd.call('disk.blkid')).rejects.toThrow('The tags of /dev/tdb cannot be read');
  expect(await odd.call('disk.blkid', ['/dev/tda2'])).toEqual(swap);
});

test('network.netstat lists listening and connected sockets with their program', async () => {
  const port = await listen();
  const client = await connect(port);
  const udp = dgram.createSocket('udp4').bind(0, '127.0.0.1');
  onTestFinished(() => void udp.close());
  await once(udp, 'listening');
  const own = {
    'recv-q': '0',
    'send-q': '0',
    user: String(process.getuid?.()),
    inode: expect.stringMatching(/^[1-9]\d*$/),
    program: expect.stringMatching(`^${process.pid}/.`),
  };
  const between = (local: unknown, remote: string) => ({
    ...own,
    'local-address': `127.0.0.1:${local}`,
    'remote-address': remote,
  });
  expect(await new LocalMinion().call('network.netstat')).toEqual(
    expect.arrayContaining([
      { proto: 'tcp', state: 'LISTEN', ...between(port, '0.0.0.0:*') },
      { proto: 'tcp', state: 'ESTABLISHED', ...between(client.localPort, `127.0.0.1:${port}`) },
      { proto: 'udp', ...between(udp.address().port, '0.0.0.0:*') },
    ]),
  );
});

test('status.master sees a connection, and status.ping_master makes one', async () => {
  const port = await listen();
  const minion = new LocalMinion(`master_port: ${port}`);
  expect(await minion.call('status.master')).toBe(null);
  expect(await minion.call('status.master', ['127.0.0.1'])).toBe(false);
  await connect(port);
  expect(await minion.call('status.master', ['127.0.0.1'])).toBe(true);
  expect(await minion.call('status.master', ['127.0.0.2'])).toBe(false);
  expect(await minion.call('status.ping_master', ['127.0.0.1'])).toBe(true);
  expect(await minion.call('status.ping_master', ['127.0.0.2'])).toBe(false);
});

const LOGINS = [
  ' 10:15:01 up 3 days,  2:04,  2 users,  load average: 0.00, 0.01, 0.05',
  'USER     TTY      FROM             LOGIN@   IDLE   JCPU   PCPU WHAT',
  'deploy   pts/0    192.0.2.7        09:58    3.00s  0.12s  0.02s vim /etc/hosts',
  'root              192.0.2.8        Mon08    2days  0.00s  0.01s sshd: root [priv]',
];

test('status.w reads each cell by its heading, also where one is empty', async () => {
  expect(await printing('w', LOGINS).call('status.w')).toEqual([
    {
      user: 'deploy',
      tty: 'pts/0',
      login: '09:58',
      idle: '3.00s',
      jcpu: '0.12s',
      pcpu: '0.02s',
      what: 'vim /etc/hosts',
    },
    { user: 'root', tty: '', login: 'Mon08', idle: '2days', jcpu: '0.00s', pcpu: '0.01s', what: 'sshd: root [priv]' },
  ]);
});

test("status.all_status has the kernel's counters under Salt's names", async () => {
  const sent = () => Number(fs.readFileSync('/sys/class/net/lo/statistics/tx_packets', 'utf8'));
  const before = sent();
  const minion = printing('w', LOGINS);
  const all = (await minion.call('status.all_status')) as Record<string, Record<string, Record<string, number>>>;
  expect(Object.keys(all).join(' ')).toBe(
    'cpuinfo cpustats diskstats diskusage loadavg meminfo netdev netstats uptime vmstats w',
  );
  expect(all).toMatchObject({
    cpustats: { cpu: { user: aNumber, steal: aNumber }, btime: expect.closeTo(Date.now() / 1000 - os.uptime(), -2) },
    netdev: { lo: { iface: 'lo', rx_bytes: aNumber, tx_compressed: 0 } },
    netstats: { TcpExt: { SyncookiesSent: aNumber }, IpExt: { InOctets: aNumber } },
    vmstats: { nr_free_pages: aNumber },
  });
  expect(all.netdev!.lo!.tx_packets).toBeGreaterThanOrEqual(before);
  expect(all.netdev!.lo!.tx_packets).toBeLessThanOrEqual(sent());
  const disks = fs.readFileSync('/proc/diskstats', 'utf8').matchAll(/^ *(\d+) +(\d+) (\S+)/gm);
  for (const [, major, minor, device = ''] of disks)
    expect(all.diskstats![device]).toMatchObject({
      major: Number(major),
      minor: Number(minor),
      device,
      weighted_ms_spent_in_io: aNumber,
    });
  expect(await minion.call('status.version')).toContain(`Linux version ${os.release()}`);
});

test('status.custom picks the configured keys', async () => {
  const minion = new LocalMinion('status.loadavg.custom: [1-min]\nstatus.vmstats.custom: [pgfault, absent]');
  expect(await minion.call('status.custom')).toEqual({ '1-min': aFloat, pgfault: aNumber, absent: 'UNKNOWN' });
});

test('the built program reads systeminformation only for a function that needs it', () => {
  const minion = new LocalMinion('enable_gpu_grains: False', {
    'loaded.cjs':
      "process.on('exit', () => console.log(Object.keys(require.cache).some((file) => file.includes('systeminformation'))));",
  });
  const saltCall = path.join(import.meta.dirname, '../../dist/bin/salt-call');
  const call = (fun: string) =>
    execFileSync(
      process.execPath,
      ['-r', minion.path('loaded.cjs'), saltCall, '-c', minion.config.config_dir, '--local', fun],
      { encoding: 'utf8', maxBuffer: 2 ** 26 },
    );
  expect(call('status.loadavg')).toMatch(/1-min[^]*\nfalse\n$/);
  expect(call('status.procs')).toMatch(new RegExp(`${process.pid}:[^]*\ntrue\n$`));
});
