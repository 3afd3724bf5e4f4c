// apt is run for real in test/privileged/states/packages.test.ts.
import { expect, test } from 'vitest';
import { calls, minionWith, standIn } from './stand-in.ts';

const APK = {
  db: 'musl-1.2.4-r1\npy3-yaml-6.0.1-r3\n',
  'bin/apk': standIn(`
    'info -v') cat db ;;
    'info --installed cmd:python3') ;;
    info*) exit 1 ;;
    search*tea*) printf 'tea-1.0-r0\\ntea-1.5-r2\\ntea-2.0-r0\\n' ;;
    'upgrade --simulate') echo '(1/1) Upgrading musl (1.2.4-r1 -> 1.2.4-r2)' ;;
    'add tea=1.5-r2') echo tea-1.5-r2 >> db ;;
    'add busy') [ -e tried ] || { : > tried; echo 'ERROR: Unable to lock database: Resource temporarily unavailable' >&2; exit 99; }
      echo busy-1-r0 >> db ;;
    'add half') echo part-1-r0 >> db; echo 'ERROR: no space left' >&2; exit 1 ;;
    'del --purge py3-yaml') echo musl-1.2.4-r1 > db ;;`),
};

const DNF = {
  db: 'kernel.x86_64 5.14.0-70.el9 rpm\nkernel.x86_64 5.14.0-9.el9 rpm\nglibc.i686 2.34-1 rpm\ntea.noarch 1:2.0-1 rpm\ngpg-pubkey.(none) fd431d51-4ae0493b rpm\n',
  'bin/rpm': standIn('-qa*) cat db ;; *) exit 1 ;;'),
  ...Object.fromEntries(
    ['bin/dnf', 'bin/yum'].map((program) => [
      program,
      standIn(`
        *' none') echo 'Error: No matching Packages to list' >&2; exit 1 ;;
        *' offline') echo 'Error: Failed to download metadata' >&2; exit 1 ;;
        *' list --showduplicates'*) printf 'Available Packages\\ntea.noarch  1:1.0-1  base\\nglibc.i686\\n    2.35-1  base\\n' ;;
        *check-update) printf '\\nglibc.i686  2.35-1  base\\nObsoleting Packages\\nnew.noarch  1-1  base\\n'; exit 100 ;;
        *'versionlock list') printf 'a-b-0:1.0-1.el9.*\\n0:c-1.0-1.el7.*\\n# Added\\nPackage name: d\\nevr = 1-1\\n' ;;`),
    ]),
  ),
};

test('apk: a dry run, a change, and then nothing', async () => {
  const minion = minionWith('apk', APK);
  const args = { name: 'tea', version: '<2' };
  expect(await minion.state('pkg.installed', args, { test: true })).toMatchObject({
    result: null,
    changes: { tea: { old: '' } },
  });
  expect(calls(minion, /add|update/)).toEqual([]);
  expect(await minion.state('pkg.installed', args)).toMatchObject({
    result: true,
    changes: { tea: { old: '', new: '1.5-r2' } },
  });
  expect(calls(minion, /add|update/)).toEqual(['apk update', 'apk add tea=1.5-r2']);
  for (const again of [args, { name: 'cmd:python3' }])
    expect(await minion.state('pkg.installed', again)).toMatchObject({
      result: true,
      comment: expect.stringContaining('already'),
    });
});

test('apk: functions', async () => {
  const minion = minionWith('apk', APK);
  expect(await minion.call('pkg.version', ['py3-*', 'none'])).toEqual({ 'py3-yaml': '6.0.1-r3', none: '' });
  expect(await minion.call('pkg.latest_version', ['tea'])).toBe('2.0-r0');
  expect(await minion.call('pkg.upgrade_available', ['musl'])).toBe(false);
  expect(await minion.call('pkg.list_upgrades')).toEqual({ musl: '1.2.4-r2' });
  expect(await minion.call('pkg.purge', ['py3-yaml,none'])).toEqual({ 'py3-yaml': { old: '6.0.1-r3', new: '' } });
  await expect(minion.call('pkg.hold', ['musl'])).rejects.toThrow('apk cannot hold');
});

test('a held lock is waited for', async () => {
  expect(await minionWith('apk', APK).call('pkg.install', ['busy'])).toEqual({ busy: { old: '', new: '1-r0' } });
});

test.each([
  ['pkg.installed', { name: 'half' }, 'no space left', { part: { old: '', new: '1-r0' } }],
  ['pkg.installed', { name: 'ghost' }, 'failed to install/update: ghost', {}],
  ['pkg.installed', { name: 'tea', version: '3*' }, 'offer 1.0-r0, 1.5-r2, 2.0-r0', {}],
  ['pkg.latest', { name: 'tea' }, 'failed to install/update: tea', {}],
  ['pkg.removed', { name: 'musl' }, 'still there: musl', {}],
  ['pkg.uptodate', { name: 'all' }, 'not upgraded: musl', {}],
  ['pkg.held', { name: 'musl' }, 'cannot hold', {}],
  ['pkg.installed', { name: 'tea', pkg_verify: true }, "'pkg_verify'", {}],
])('%s %o fails', async (fun, args, comment, changes) => {
  const { result, ...report } = await minionWith('apk', APK).state(fun, args);
  expect([result, report['comment'], report['changes']]).toEqual([false, expect.stringContaining(comment), changes]);
});

test.each(['--force', 'tea-', 'a b', './tea.apk', 'tea=1', '?installed', ''])('%j reaches no tool', async (name) => {
  const minion = minionWith('apk', APK);
  await expect(minion.call('pkg.install', [name])).rejects.toThrow("is not a package's name");
  expect(calls(minion)).toEqual([]);
});

test('dnf: queries', async () => {
  const minion = minionWith('dnf', DNF);
  expect(await minion.call('pkg.list_pkgs')).toEqual({
    kernel: '5.14.0-9.el9,5.14.0-70.el9',
    'glibc.i686': '2.34-1',
    tea: '1:2.0-1',
  });
  expect(await minion.call('pkg.list_upgrades')).toEqual({ 'glibc.i686': '2.35-1' });
  expect(await minion.call('pkg.latest_version', ['tea', 'glibc.i686'])).toEqual({ tea: '', 'glibc.i686': '2.35-1' });
  expect(await minion.call('pkg.latest_version', ['none'])).toBe('');
  await expect(minion.call('pkg.latest_version', ['offline'])).rejects.toThrow('Failed to download');
  expect(await minion.call('pkg.version_cmp', ['1:1', '2'], { ignore_epoch: true })).toBe(-1);
});

test.each([
  [
    'dnf',
    'install',
    { name: 'glibc.i686', version: '2.35', fromrepo: 'base' },
    'dnf -y --disablerepo=* --enablerepo=base install glibc-2.35-1.i686',
  ],
  [
    'dnf',
    'install',
    { name: 'pot.x86_64', install_recommends: false, skip_verify: true },
    'dnf -y --nogpgcheck --setopt=install_weak_deps=False install pot',
  ],
  ['dnf', 'install', { name: 'tea', reinstall: true }, 'dnf -y reinstall tea'],
  ['yum', 'install', { name: 'tea', version: '1.0' }, 'yum -y downgrade tea-1:1.0-1'],
  ['dnf', 'remove', { pkgs: ['tea', 'none'] }, 'dnf -y remove tea'],
  ['dnf', 'upgrade', { refresh: false }, 'dnf -y upgrade'],
  ['dnf', 'hold', { pkgs: ['a-b', 'c', 'd', 'tea'] }, 'dnf -y versionlock add tea'],
  ['dnf', 'unhold', { pkgs: ['c', 'tea'] }, 'dnf -y versionlock delete c'],
])('%s: pkg.%s %o', async (provider, fun, args, command) => {
  const minion = minionWith(provider, DNF);
  await minion.call(`pkg.${fun}`, [], args);
  expect(calls(minion, /^\w+ -y/)).toEqual([command]);
});

test('the index is refreshed once in a run, and again after a repository has changed', async () => {
  const tree = `
a: {pkg.latest: [name: tea]}
b: {pkg.latest: [name: kernel]}
c: {pkgrepo.managed: [baseurl: 'file:///srv', basedir: {{ opts.root_dir }}/repos]}
d: {pkg.latest: [name: tea]}
e: {pkg.latest: [name: kernel]}`;
  const minion = minionWith('dnf', { ...DNF, 'salt/run.sls': tree });
  await minion.call('state.apply', ['run']);
  expect(calls(minion, /makecache/)).toHaveLength(2);
});

test('a machine without a provider is told what to set', async () => {
  await expect(minionWith('pacman', {}).call('pkg.list_pkgs')).rejects.toThrow("no package provider for 'pacman'");
});
