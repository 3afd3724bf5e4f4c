import { spawn } from 'node:child_process';
import { webcrypto } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import * as x509 from '@peculiar/x509';
import { expect, onTestFinished, test } from 'vitest';
import type { Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from '../modules/minion.ts';
import { polled } from './polling.ts';

const firstTick = async (name: string, settings: Fields) => (await polled(name, settings)).tick();

test.each<[string, Fields, string]>([
  ['diskusage', {}, 'needs a mount point'],
  ['diskusage', { '/': 'full' }, "/: 'percent' must be a percentage"],
  ['diskusage', { '/': 50, clear_below: '60%' }, 'must not be above the threshold'],
  ['diskusage', { '/': null }, "it needs 'percent' or 'inodes'"],
  ['diskusage', { '/': { percent: 90, inodes: 50 }, clear_below: 60 }, 'must not be above the threshold (50)'],
  ['sensors', {}, 'it needs a temperature'],
  ['sensors', { cpu: { celsius: 70, clear_below: 80 } }, "cpu: 'clear_below' (80) must not be above"],
  ['network_settings', { interfaces: ['eth0'] }, "'interfaces' must be a mapping"],
  ['network_settings', { interfaces: { eth0: { ipadr: null } } }, "Did you mean 'ipaddr'"],
  ['wtmp', { users: { ada: { time_range: { start: '8am' } } } }, "ada: 'end' is required"],
  ['btmp', { defaults: { time_range: { start: 1020, end: '6pm' } } }, "'17:00' (in quotes)"],
  ['btmp', { defaults: { time_range: { start: '2031-01-01', end: '2030-01-01' } } }, "'end' must come after"],
  ['memusage', {}, "'percent' is required"],
  ['load', { averages: { '1m': [1] } }, 'the lowest and the highest load'],
  ['network_info', { interfaces: { lo: { type: 'less', errin: 1 } } }, "lo: 'type' must be one of"],
  ['status', { w: ['all'] }, "does not support the report 'w'"],
  ['http', { checks: { a: { url: 'shop' } } }, "a: 'url' must be an http://"],
  ['port', { checks: { a: { port: 0 } } }, 'from 1 to 65535'],
])('%s refuses %j', async (name, settings, message) => {
  await expect(polled(name, settings)).rejects.toThrow(message);
});

test('diskusage matches whole mount points, and tells of a pattern that matches none', async () => {
  const { tick, state } = await polled('diskusage', { '/': '0%', '/pr.c': { percent: 0 }, '/no/such': 0, '/.*': 101 });
  expect((await tick()).map(([, , data]) => data.mount).sort()).toEqual(['/', '/proc']);
  expect(state.problems).toContain("no mount point matches '/no/such'");
});

test('diskusage tells of a file system that counts no inodes, and does not call it empty', async () => {
  const { tick, state } = await polled('diskusage', { '/proc': { inodes: '0%' } });
  expect(await tick()).toEqual([]);
  expect(state.problems).toEqual([expect.stringContaining('/proc: this proc file system does not count inodes')]);
});

test.each([
  ['memusage', 'MemTotal', 'MemAvailable'],
  ['swapusage', 'SwapTotal', 'SwapFree'],
])("%s gives the kernel's figure", async (name, total, free) => {
  const read = (field: string) =>
    Number(new RegExp(`${field}: +(\\d+)`).exec(fs.readFileSync('/proc/meminfo', 'utf8'))?.[1]);
  const level = read(total) && 100 - (100 * read(free)) / read(total);
  expect(await firstTick(name, { percent: '0%' })).toEqual([['alarm', '', { [name]: expect.closeTo(level, -1) }]]);
  expect(await firstTick(name, { percent: 101 })).toEqual([]);
});

test('load fires outside a range, and not at the start if told so', async () => {
  const outside = { averages: { '1m': [0, 1e6], '5m': [1e6, 2e6] }, onchangeonly: true };
  const { tick } = await polled('load', outside);
  const any = expect.any(Number);
  expect([await tick(), await tick()]).toEqual([[['alarm', '', { '1m': any, '5m': any, '15m': any }]], []]);
  expect(await firstTick('load', { ...outside, emitatstartup: false })).toEqual([]);
  expect(await firstTick('load', { averages: { '1m': [0, 1e6] } })).toEqual([]);
});

test('ps follows a process with a long name', async () => {
  const name = `brine-watched-${process.pid}`;
  const program = new LocalMinion('').path(name);
  fs.symlinkSync(process.execPath, program);
  const stopped = await polled('ps', { processes: { [name]: 'stopped' }, onchangeonly: true });
  expect(await stopped.tick()).toEqual([['alarm', '', { [name]: 'Stopped' }]]);
  const child = spawn(program, ['-e', 'console.log(); process.stdin.resume()']);
  onTestFinished(() => void child.kill());
  // At 'spawn' the kernel may not yet show the new name.
  await once(child.stdout, 'data');
  expect(await stopped.tick()).toEqual([['recovery', '', { [name]: 'Running' }]]);
  expect(await firstTick('ps', { processes: { [name]: 'running' } })).toEqual([['alarm', '', { [name]: 'Running' }]]);
  child.kill();
  await once(child, 'exit');
  expect(await firstTick('ps', { processes: { [name]: 'other' } })).toEqual([['alarm', '', { [name]: false }]]);
});

test('status sends every report by default, or the chosen fields', async () => {
  const [[, suffix, { data }]] = (await firstTick('status', {})) as [[string, string, { data: object }]];
  expect(suffix).toMatch(/^\d{4}-.*T/);
  expect(Object.keys(data)).toEqual(['loadavg', 'cpustats', 'meminfo', 'vmstats', 'time']);
  expect(data).toMatchObject({
    cpustats: { cpu: { idle: expect.any(Number) } },
    meminfo: { MemTotal: { unit: 'kB' } },
  });
  expect((await firstTick('status', { loadavg: ['1-min'], meminfo: 'x' }))[0]?.[2].data).toEqual({
    loadavg: { '1-min': expect.any(Number) },
    meminfo: "Status beacon is incorrectly configured: 'x'",
  });
});

async function issue(file: string, days: number): Promise<void> {
  const signingAlgorithm = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
  const keys = await webcrypto.subtle.generateKey(signingAlgorithm, true, ['sign', 'verify']);
  const made = await x509.X509CertificateGenerator.createSelfSigned(
    {
      name: [{ O: ['A, B'] }, { CN: ['shop.test'] }],
      serialNumber: '0100',
      notBefore: new Date('2001-02-03T04:05:06Z'),
      notAfter: new Date(Date.now() + days * 86_400_000),
      extensions: [new x509.SubjectAlternativeNameExtension([{ type: 'dns', value: 'shop.test' }])],
      signingAlgorithm,
      keys,
    },
    webcrypto,
  );
  fs.writeFileSync(file, made.toString('pem'));
}

test('cert_info lists what expires soon, past a broken file, and tells of a renewal', async () => {
  const minion = new LocalMinion('', { broken: 'no certificate' });
  const [soon, own, expired] = [minion.path('soon'), minion.path('own'), minion.path('expired')];
  await Promise.all([issue(soon, 45.5), issue(own, 16.5), issue(expired, -1)]);
  const files = [minion.path('broken'), soon, { [own]: { notify_days: 15 } }, expired];
  const { tick, state } = await polled('cert_info', { files, onchangeonly: true });
  const described = {
    cert_path: soon,
    subject: 'O="A, B",CN="shop.test"',
    issuer_dict: { O: 'A, B', CN: 'shop.test' },
    notBefore: '2001-02-03 04:05:06Z',
    notBefore_raw: '20010203040506Z',
    serial_number: 256,
    signature_algorithm: 'ecdsa-with-SHA256',
    version: 2,
    extensions: [{ ext_name: 'subjectAltName', ext_data: 'DNS:shop.test' }],
    has_expired: false,
  };
  expect(await tick()).toMatchObject([['alarm', '', { certificates: [described, { has_expired: true }] }]]);
  expect(state.problems).toEqual([expect.stringContaining(minion.path('broken'))]);
  await issue(soon, 46.5);
  expect(await tick()).toMatchObject([['recovery', '', { certificates: [{ cert_path: soon }] }]]);
});
