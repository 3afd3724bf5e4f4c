import { once } from 'node:events';
import net from 'node:net';
import os from 'node:os';
import { afterEach, expect, test, vi } from 'vitest';
import { renameInHosts } from '../../src/system/hostname.ts';
import { parseMounts } from '../../src/system/fs/mounts.ts';
import { listProcesses } from '../../src/system/process/table.ts';
import { which } from '../../src/system/process/which.ts';
import { scratch } from '../scratch.ts';
import { LocalMinion } from './minion.ts';

afterEach(() => void vi.unstubAllEnvs());

/** A minion on whose PATH `program` is a shell script. The real one must never run. */
function standIn(program: string, script: string): LocalMinion {
  const minion = new LocalMinion('', { [`bin/${program}`]: `#!/bin/sh\n${script}\n` });
  vi.stubEnv('PATH', `${minion.path('bin')}:${process.env.PATH}`);
  expect(which(program)).toBe(minion.path(`bin/${program}`));
  return minion;
}

const printing = (program: string, output: string): LocalMinion => standIn(program, `cat <<'END'\n${output}\nEND`);

test.each([
  ['system.reboot', [], 'shutdown', '-r now'],
  ['system.reboot', [5], 'shutdown', '-r 5'],
  ['system.shutdown', ['23:30'], 'shutdown', '-h 23:30'],
  ['system.poweroff', [], 'poweroff', ''],
  ['network.ping', ['127.0.0.1', 2], 'ping', '-W 2 -c 4 127.0.0.1'],
  ['apache.signal', ['graceful'], 'apache2ctl', '-k graceful'],
  ['apache.signal', ['configtest'], 'apache2ctl', 'configtest'],
])('%s %j runs %s %s', async (name, args, program, words) => {
  expect(await standIn(program, 'echo "<$*>"').call(name, args)).toBe(`<${words}>`);
});

test.each([
  ['system.reboot', '-c', 'shutdown'],
  ['network.ping', '-f', 'ping'],
  ['apache.signal', 'reload', 'apache2ctl'],
  ['disk.usage', 'z', 'df'],
])('%s refuses %s', async (name, word, program) => {
  await expect(standIn(program, '').call(name, [word])).rejects.toThrow('must be');
});

test('a program that fails is not reported as a success', async () => {
  await expect(standIn('shutdown', 'echo denied >&2; exit 1').call('system.reboot')).rejects.toThrow(
    'status 1: denied',
  );
  expect(await standIn('ping', 'exit 1').call('network.ping', ['127.0.0.1'], { return_boolean: true })).toBe(false);
  const minion = standIn('apache2ctl', 'exit 3');
  expect(await minion.call('apache.signal', ['stop'])).toBe('Command: "apache2ctl -k stop" failed with status 3');
  expect(minion.retcode).toBe(1);
});

test("Apache's versions", async () => {
  const minion = printing('apache2ctl', 'Server version: Apache/2.4.62 (Debian)\n  threaded:     yes\n -D A="b: c"');
  expect(await minion.call('apache.version')).toBe('Apache/2.4.62 (Debian)');
  expect(await minion.call('apache.fullversion')).toEqual({
    server_version: 'Apache/2.4.62 (Debian)',
    threaded: 'yes',
    compiled_with: ['A="b: c"'],
  });
});

test('traceroute reads hops that answer, and those that do not', async () => {
  const output = 'traceroute to localhost\n 1  * * *\n 2  localhost (127.0.0.1)  0.5 ms *  0.25 ms';
  expect(await printing('traceroute', output).call('network.traceroute', ['localhost'])).toEqual([
    { count: 1, hostname: '*' },
    { count: 2, hostname: 'localhost', ip: '127.0.0.1', ms1: 0.5, ms2: 0.25 },
  ]);
});

test('disk functions keep the spaces in names', async () => {
  const minion = printing('df', 'Filesystem 1024-blocks Used Available Capacity Mounted on\nmy disk 10 4 6 40% /a b');
  expect(await minion.call('disk.usage')).toEqual({
    '/a b': { filesystem: 'my disk', '1K-blocks': '10', used: '4', available: '6', capacity: '40%' },
  });
  expect(await minion.call('disk.inodeusage')).toEqual({
    '/a b': { filesystem: 'my disk', inodes: '10', used: '4', free: '6', use: '40%' },
  });
  expect([await minion.call('disk.percent', ['/a b']), await minion.call('disk.percent', ['/c'])]).toEqual(['40%', {}]);
});

test('status reads this machine', async () => {
  const minion = new LocalMinion();
  expect(await minion.call('status.meminfo')).toMatchObject({
    MemTotal: { value: `${os.totalmem() / 1024}`, unit: 'kB' },
  });
  expect(await minion.call('status.cpuinfo')).toMatchObject({ processor: expect.stringMatching(/^\d+$/) });
  expect(await minion.call('status.uptime')).toMatchObject({ time: expect.stringMatching(/^\d\d?:\d\d?$/) });
  expect(Object.keys(Object(await minion.call('status.loadavg')))).toEqual(['1-min', '5-min', '15-min']);
  expect(await minion.call('status.diskusage', ['pro?'])).toMatchObject({ '/proc': { available: 0, total: 0 } });
  await expect(minion.call('status.diskusage', [minion.path('none')])).rejects.toThrow('ENOENT');
});

test('ps.pgrep finds this process, unless it asks for another user', async () => {
  const minion = new LocalMinion();
  expect(await minion.call('ps.pgrep', ['no.e'], { full: true, pattern_is_regex: true })).toContain(process.pid);
  expect(await minion.call('ps.pgrep', ['node', 'no-such-user'])).toBeNull();
});

test('the process table restores long names, and passes over a process that has ended', async () => {
  const status = 'Name:\ta-very-long-pro\nState:\tS (sleeping)\nUid:\t5\t0\t0\t0\n';
  const proc = scratch({ '7/status': status, '7/cmdline': '/bin/a-very-long-program\0-x\0', '8/': '', 'self/': '' });
  expect(await listProcesses(proc)).toEqual([
    { pid: 7, name: 'a-very-long-program', uid: 5, state: 'S', argv: ['/bin/a-very-long-program', '-x'] },
  ]);
});

test('mount points are unescaped', () => {
  expect(parseMounts('/dev/a /my\\040disk ext4 rw,noatime 0 0\n')).toEqual([
    { device: '/dev/a', path: '/my disk', type: 'ext4', options: ['rw', 'noatime'] },
  ]);
});

test('a new host name leaves comments, longer names and localhost alone', () => {
  const hosts = '127.0.0.1 localhost\n127.0.1.1\told  older # old\n';
  expect(renameInHosts(hosts, 'old', 'new')).toBe('127.0.0.1 localhost\n127.0.1.1\tnew  older # old\n');
  expect(renameInHosts(hosts, 'localhost', 'new')).toBe(hosts);
});

test('network.connect tells an open port from a closed one', async () => {
  const server = net.createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as net.AddressInfo;
  const connect = (): Promise<unknown> => new LocalMinion().call('network.connect', ['127.0.0.1', port]);
  const open = await connect();
  await once(server.close(), 'close');
  expect(open).toEqual({
    result: true,
    comment: `Successfully connected to 127.0.0.1 (127.0.0.1) on tcp port ${port}`,
  });
  expect(await connect()).toMatchObject({ result: false });
});
