import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { link } from '../../src/cli/link.ts';
import { checkMigration } from '../../src/migrate/check.ts';
import { Child } from '../child.ts';
import { BIN } from '../fleet/fleet.ts';
import { scratch, writeFiles } from '../scratch.ts';

const STATES = `include:
  - other.thing
{% set port = salt['pillar.get']('port') | default(1) | nosuch %}
/etc/app:
  file.managed:
    - source: salt://app
    - context:
        mount.mounted:
          - selinux: x
    - contents: |
        docker_container.running:
    - selinux: {seuser: u}
    - ignore_ordering: False
  group.present: [] # a comment
{% if salt.lvm.pvdisplay() %}
  mount:
    - mounted
{% else %}
  mine_own.present: []
{% endif %}
short: kmod.present
staff:
  group.present:
    - gdi: 7
`;

const CONTENT = {
  'etc/master':
    'worker_threads: 9\nopen_mode: True\nexternal_auth: {pam: {}}\nreactor: [{go: [@ROOT@/go.sls]}]\nfile_roots: {base: [@ROOT@/salt]}\npillar_roots: {base: [@ROOT@/pillar]}\n',
  'etc/minion.d/b.conf': 'beacons:\n  wtmp: []\n  adb: []\n  mine:\n    - beacon_module: diskusage\n',
  'go.sls': 'a:\n  local.test.ping:\n    - tgt: x\nb:\n  runner.cloud.create:\n    - x: 1\n',
  'pillar/p.sls': 'a:\n  b.c:\n    - d\nbeacons:\n  sh:\n    - x\n',
  'salt/app.sls': STATES,
  'salt/mako.sls': '#!mako|yaml\n',
  'salt/_pillar/ca.py': '',
  'salt/_states/own.py': `"""import salt.ignored"""
import salt.utils.files, salt.loader
from salt.exceptions import CommandExecutionError, Nothing
__virtualname__ = 'mine_own'
def present(name):
    salt.utils.files.fopen(name), salt.utils.files.flopen(name), __salt__['zfs.list']()
`,
};

const GAPS = `etc/master:2: 'open_mode' is an option of Salt's that Brine does not support
etc/master:3: salt-api has no external_auth by pam
etc/minion.d/b.conf:3: there is no beacon adb
go.sls:5: there is no runner cloud.create
pillar/p.sls:5: there is no beacon sh
salt/_pillar/ca.py: Brine does not load modules from _pillar
salt/_states/own.py:2: Python's salt.loader has no stand-in
salt/_states/own.py:3: Python's salt.exceptions.Nothing has no stand-in
salt/_states/own.py:6: Python's salt.utils.files.flopen has no stand-in
salt/_states/own.py:6: there is no function zfs.list
salt/app.sls:3: there is no filter nosuch
salt/app.sls:12: file.managed refuses 'selinux'
salt/app.sls:15: there is no function lvm.pvdisplay
salt/app.sls:16: there is no state mount.mounted
salt/app.sls:21: there is no state kmod.present
salt/app.sls:24: group.present has no 'gdi', and warns of it
salt/mako.sls:1: Brine does not support the renderer 'mako'. It has jinja, yaml, json, gpg, py.`;

test.each([
  ['plain files', (text) => text],
  ['files with a mark and CRLF', (text) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
])('migrate --check lists each gap by file and line, in %s', async (_, save) => {
  const root = scratch();
  writeFiles(
    root,
    Object.fromEntries(Object.entries(CONTENT).map(([name, text]) => [name, save(text.replaceAll('@ROOT@', root))])),
  );
  const [summary, gaps] = (await checkMigration({ configDir: `${root}/etc` }))
    .report()
    .replaceAll(`${root}/`, '')
    .split('\n\n');
  expect(gaps).toBe(GAPS);
  expect(summary).toMatch(/^states +4 of 6 +66%$/m);
});

test("it finds nothing lacking in Brine's own examples, and says when there is nothing to read", async () => {
  const check = (...args) =>
    new Child(path.join(BIN, 'brine'), ['migrate', '--check', '-c', scratch(), ...args]).finished();
  const own = await check('--file-root', 'srv/salt', '--file-root', 'reactor', '--pillar-root', 'srv/pillar');
  expect([own.status, own.stdout]).toEqual([0, expect.stringMatching(/in all .* 100%\n$/)]);
  expect((await check('--file-root', 'nowhere')).stderr).toContain('There is no folder nowhere');
});

test('link takes no command from another Salt unless it is told to, and then keeps that', () => {
  const root = scratch({ 'bin/salt': '#!/bin/sh\n' });
  const linking = (folder, replace = false) =>
    link({ programs: BIN, folder: `${root}/${folder}`, searchPath: `${root}/first:${root}/bin`, replace });
  for (const folder of ['bin', 'first'])
    expect(() => linking(folder)).toThrow(`Another Salt is installed: ${root}/bin/salt.`);
  expect(linking('aside')).toHaveLength(1);
  expect(linking('bin', true)[0]).toBe(`Renamed ${root}/bin/salt to ${root}/bin/salt.before-brine.`);
  expect([linking('bin').length, fs.realpathSync(`${root}/bin/salt`)]).toEqual([1, fs.realpathSync(`${BIN}/salt`)]);
});

test.each(fs.readdirSync(BIN))('%s has --help and --version', async (name) => {
  const run = (flag) => new Child(path.join(BIN, name), [flag]).finished();
  expect(await run('--help')).toMatchObject({ status: 0, stdout: expect.stringContaining(`Usage: ${name}`) });
  expect((await run('--version')).stdout).toMatch(new RegExp(`^${name} \\d+\\.\\d+`));
});
