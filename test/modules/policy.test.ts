import fs from 'node:fs';
import { expect, test } from 'vitest';
import { Beacons } from '../../src/beacons/engine/engine.ts';
import { type Data, dict, type Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from './minion.ts';

const SCRIPT = { 'salt/job.sh': '#!/bin/sh\ntouch "$1"\n' };
const BLACKLIST = "cmd_blacklist_glob: ['touch *', 'salt://job.sh *']";

test.each<[string, (made: string) => Data[], Fields?]>([
  ['cmd.run', (made) => [`  touch ${made}`]],
  ['cmd.run', (made) => [['touch', made]], { python_shell: false }],
  ['cmd.run', (made) => [`{{ 'tou' ~ 'ch' }} ${made}`], { template: 'jinja' }],
  ['cmd.run', (made) => [`touch ${made}`], { bg: true }],
  ['cmd.retcode', (made) => [`touch ${made}`]],
  ['cmd.script', (made) => ['salt://job.sh', made]],
  ['cmd.exec_code', (made) => ['sh', `touch ${made}`]],
])('cmd_blacklist_glob stops %s', async (fun, args, kwargs = {}) => {
  const minion = new LocalMinion(BLACKLIST, SCRIPT);
  await expect(minion.call(fun, args(minion.path('made')), kwargs)).rejects.toThrow('is not permitted');
  expect(fs.existsSync(minion.path('made'))).toBe(false);
  expect(await minion.call('cmd.run', ['echo touch'])).toBe('touch');
  expect(minion.logged).toEqual([]);
});

test.each<[string, (command: string, file: string) => Fields]>([
  ['cmd.run', (name) => ({ name })],
  ['test.nop', (onlyif) => ({ name: 'x', onlyif })],
  ['test.nop', (unless) => ({ name: 'x', unless })],
  ['test.nop', (check_cmd) => ({ name: 'x', check_cmd })],
  ['file.managed', (check_cmd, name) => ({ name, contents: 'x', check_cmd })],
  ['file.managed', (command, name) => ({ name, template: 'jinja', contents: `{{ salt['cmd.run']('${command}') }}` })],
])('cmd_blacklist_glob fails the state %s', async (fun, args) => {
  const minion = new LocalMinion(BLACKLIST);
  const report = await minion.state(fun, args(`touch ${minion.path('made')}`, minion.path('file')));
  expect(report).toMatchObject({ result: false, comment: expect.stringContaining('is not permitted') });
  expect(fs.existsSync(minion.path('made'))).toBe(false);
});

test('cmd_whitelist_glob permits only what it lists, and the blacklist wins', async () => {
  const minion = new LocalMinion("cmd_whitelist_glob: ['echo *', 'salt://*']\ncmd_blacklist_glob: '* secret'", SCRIPT);
  expect(await minion.call('cmd.run', ['echo a/b'])).toBe('a/b');
  expect(await minion.call('cmd.script_retcode', ['salt://job.sh', minion.path('made')])).toBe(0);
  await expect(minion.call('cmd.run', ['true'])).rejects.toThrow('cmd_whitelist_glob');
  await expect(minion.call('cmd.exec_code', ['sh', 'echo a'])).rejects.toThrow('cmd_whitelist_glob');
  await expect(minion.call('cmd.run', ['echo secret'])).rejects.toThrow('cmd_blacklist_glob');
});

test('no hint names a beacon that disable_beacons turns off', async () => {
  const check = (disabled: string) =>
    new Beacons({ config: new LocalMinion(`disable_beacons: [${disabled}]`).config } as never).check('loadd', []);
  expect(await check('status')).toContain("Did you mean 'load'?");
  expect(await check('load')).not.toContain('Did you mean');
});

test('the pillar may give a list', async () => {
  const minion = new LocalMinion();
  minion.pillar = dict({ cmd_blacklist_glob: ['echo *'] });
  await expect(minion.call('cmd.run', ['echo a'])).rejects.toThrow('cmd_blacklist_glob');
});

test('disable_modules takes a module from jobs, states, conditions and sys', async () => {
  const minion = new LocalMinion('disable_modules: [cmdmod, hosts, yumpkg, sys, puppet]\ndisable_states: [cron]');
  minion.grains.set('os_family', 'Debian');
  await expect(minion.call('cmd.run', ['true'])).rejects.toThrow("'cmd.run' is not available: disable_modules");
  for (const [fun, args] of [
    ['host.present', { ip: '10.0.0.1' }],
    ['test.nop', { onlyif: 'true' }],
    ['cron.present', {}],
  ] as const) {
    const report = await minion.state(fun, { name: 'x', ...args }, { test: true }).catch(String);
    expect(JSON.stringify(report)).toMatch(/disable_(modules|states) turns off/);
  }
  const listed = await minion.call('sys.list_modules');
  expect(listed).toContain('pkg');
  expect(listed).not.toContain('cmd');
  expect(await minion.call('sys.list_functions', ['cmd'])).toEqual([]);
  expect(await minion.call('sys.list_state_modules')).not.toContain('host');
});

test('whitelist_modules leaves only what it lists, and sys', async () => {
  const minion = new LocalMinion('whitelist_modules: [cmdmod, test]');
  expect(await minion.call('sys.list_modules')).toEqual(['cmd', 'sys', 'test']);
  expect(await minion.call('sys.list_state_modules')).toEqual(['cmd', 'module', 'test']);
  await expect(minion.call('file.touch', [minion.path('made')])).rejects.toThrow('not in whitelist_modules');
});

test('output that was cut off is marked and fails the job, and a template does not get it', async () => {
  const minion = new LocalMinion();
  const command = 'head -c 34000000 /dev/zero; echo END';
  const output = String(await minion.call('cmd.run', [command])).replaceAll('\0', '');
  expect(output).toMatch(/^\n\[output truncated: \d+ bytes are missing here\]\nEND$/);
  expect(minion.retcode).toBe(1);
  expect(await minion.call('cmd.retcode', [command])).toBe(0);
  expect(minion.retcode).toBe(0);
  minion.direct = false;
  await expect(minion.call('cmd.shell', [command])).rejects.toThrow('cut off at 32 MiB');
});

test('a beacon that disable_beacons names twice spares the others', () => {
  const { config } = new LocalMinion('disable_beacons: [own, own, status, status]');
  const available = new Beacons({ config } as never).available();
  expect([available.includes('load'), available.includes('status')]).toEqual([true, false]);
});
