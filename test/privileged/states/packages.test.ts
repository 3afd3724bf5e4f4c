import { expect, test } from 'vitest';
import { waitFor } from '../../wait.ts';
import { bootContainer, type Container } from '../container.ts';

const REPOSITORY = `
  mkdir -p /srv/repo /srv/salt; cd /srv/repo
  build() {
    mkdir -p /tmp/p/DEBIAN /tmp/p/etc; echo "$2" > "/tmp/p/etc/$1.conf"; echo "/etc/$1.conf" > /tmp/p/DEBIAN/conffiles
    printf 'Package: %s\\nVersion: %s\\nArchitecture: %s\\nMaintainer: T <t@example.org>\\nDescription: test\\n%b' "$@" > /tmp/p/DEBIAN/control
    file=$1-\${2#*:}.deb; dpkg-deb -Znone --build /tmp/p "$file" > /dev/null; rm -r /tmp/p
    dpkg-deb --field "$file"
    printf 'Filename: ./%s\\nSize: %s\\nSHA256: %s\\n\\n' "$file" "$(wc -c < "$file")" "$(sha256sum "$file" | cut -d' ' -f1)"
  }
  { for version in 1.0-1 1.5-1 1:2.0-1; do build tea $version all ''; done
    build pot 1 "$(dpkg --print-architecture)" 'Provides: vessel\\nRecommends: lid\\n'
    build lid 1 all ''; build cup 1 m68k ''
  } > Packages
  for tool in apt-get dpkg-query; do
    printf '#!/bin/sh\\necho "%s $*" >> /tmp/calls\\nexec /usr/bin/%s "$@"\\n' $tool $tool > /usr/local/bin/$tool; chmod +x /usr/local/bin/$tool
  done`;
const LINE = 'deb [trusted=yes] file:/srv/repo ./';

type State = [fun: string, args: object];
interface Result {
  result: boolean | null;
  changes: object;
  comment: string;
}

async function boot(): Promise<Container> {
  const box = await bootContainer();
  await box.write({ '/etc/salt/minion': 'id: box\nfile_client: local\n' });
  await box.sh(REPOSITORY);
  return box;
}

async function call(box: Container, ...words: string[]): Promise<unknown> {
  const child = await box.run('salt-call', '--out=json', ...words);
  if (!child.stdout) throw new Error(child.report());
  return JSON.parse(child.stdout).local;
}

async function apply(box: Container, states: State[], ...words: string[]): Promise<Result[]> {
  const tree = Object.fromEntries(
    states.map(([fun, args], index) => [
      `s${index}`,
      { [fun]: Object.entries(args).map(([key, value]) => ({ [key]: value })) },
    ]),
  );
  await box.write({ '/srv/salt/case.sls': JSON.stringify(tree), '/tmp/calls': '' });
  const results = Object.entries((await call(box, 'state.apply', 'case', ...words)) as Record<string, Result>);
  return states.map((_, index) => results.find(([key]) => key.includes(`|-s${index}_|`))?.[1] as Result);
}

/** Each state must announce a change in a dry run, then make it, then find nothing to do. */
async function converge(box: Container, steps: [...State, changes: object][]): Promise<void> {
  for (const [fun, args, changes] of steps) {
    const state: State = [fun, args];
    const three = [...(await apply(box, [state], 'test=True')), ...(await apply(box, [state, state]))];
    const [dry, first, second] = three;
    const seen = [dry?.result, first?.result, first?.changes, second?.result, second?.changes];
    expect
      .soft(seen, JSON.stringify([fun, args, three.map(({ comment }) => comment)]))
      .toEqual([null, true, changes, true, {}]);
  }
}

const change = (name: string, old: string, now: string): object => ({ [name]: { old, new: now } });

test('apt: repositories, versions, holds, files and removal', async () => {
  const box = await boot();
  const repo = { name: LINE, file: '/etc/apt/sources.list.d/tea.list' };
  const hold = (old: string, now: string): object => ({ tea: expect.objectContaining({ changes: { old, new: now } }) });
  await box.sh('dpkg --add-architecture m68k');
  await converge(box, [
    ['pkgrepo.managed', repo, { repo: LINE }],
    ['pkg.installed', { name: 'tea', version: '1.0*' }, change('tea', '', '1.0-1')],
    ['pkg.installed', { pkgs: [{ tea: '>1.0-1,<2' }], hold: true }, change('tea', '1.0-1', '1.5-1')],
    ['pkg.unheld', { name: 'tea' }, hold('hold', 'install')],
    ['pkg.latest', { name: 'tea' }, change('tea', '1.5-1', '1:2.0-1')],
    ['pkg.installed', { sources: [{ tea: '/srv/repo/tea-1.0-1.deb' }] }, change('tea', '1:2.0-1', '1.0-1')],
    ['pkg.uptodate', {}, change('tea', '1.0-1', '1:2.0-1')],
    ['pkg.installed', { name: 'vessel', install_recommends: false }, change('pot', '', '1')],
    ['pkg.installed', { name: 'cup:m68k' }, change('cup:m68k', '', '1')],
    ['pkg.removed', { name: 'po*' }, change('pot', '1', '')],
    ['pkg.purged', { name: 'pot' }, { installed: {}, removed: change('pot', '1', '') }],
    ['pkg.held', { name: 'tea' }, hold('install', 'hold')],
  ]);

  expect(await call(box, 'pkg.unhold', 'tea')).toEqual(hold('hold', 'install'));
  expect(await call(box, 'pkg.install', 'tea', 'version=1.5-1')).toEqual(change('tea', '1:2.0-1', '1.5-1'));
  expect(await call(box, 'pkg.latest_version', 'tea', 'lid', 'none')).toEqual({ tea: '1:2.0-1', lid: '1', none: '' });
  expect(await call(box, 'pkg.list_upgrades', 'cache_valid_time=3600')).toEqual({ tea: '1:2.0-1' });
  expect(await box.sh('grep -c "^apt-get.* update" /tmp/calls')).toBe('1');

  const failures = await apply(box, [
    ['pkg.installed', { name: 'li.' }],
    ['pkg.installed', { name: 'tea', version: '9' }],
    ['pkg.installed', { name: 'lid', fromrepo: 'nowhere' }],
    ['pkg.installed', { sources: [{ lid: '/srv/repo/tea-1.0-1.deb' }] }],
  ]);
  expect(failures.map(({ result, changes }) => [result, changes])).toEqual(failures.map(() => [false, {}]));
  const key_url = await box.sh('ls /etc/apt/trusted.gpg.d/*-stable.asc | head -n 1');
  const signed = 'deb [trusted=yes signed-by=/etc/apt/keyrings/tea.gpg] file:/srv/repo ./';
  await converge(box, [
    ['pkgrepo.absent', { name: LINE }, { repo: LINE }],
    ['pkgrepo.managed', { ...repo, name: signed, key_url }, { repo: signed }],
  ]);
  await box.sh('cmp /etc/apt/keyrings/tea.gpg "/usr/share/keyrings/$(basename "$1" .asc).gpg"', [key_url]);
});

test('apt: a run queries once, notices what a command installed, and waits for the lock', async () => {
  const box = await boot();
  const settled = await apply(
    box,
    ['bash', 'apt', 'dpkg', 'sed'].map((name) => ['pkg.installed', { name }]),
  );
  expect(settled.map(({ result }) => result)).toEqual([true, true, true, true]);
  expect(await box.sh('cut -d" " -f1 /tmp/calls | grep -E "^(apt|dpkg)"')).toBe('dpkg-query');

  const [, , noticed] = await apply(box, [
    ['pkg.installed', { name: 'bash' }],
    ['cmd.run', { name: 'dpkg -i /srv/repo/lid-1.deb' }],
    ['pkg.installed', { name: 'lid' }],
  ]);
  expect(noticed?.comment).toBe('All specified packages are already installed');

  // apt holds its lock while a hook runs.
  const hook = 'DPkg::Pre-Invoke::=touch /tmp/locked; until [ -e /tmp/go ]; do sleep 0.1; done';
  const holder = box.run('/usr/bin/apt-get', '-y', '-o', hook, 'remove', 'lid');
  await box.sh('until [ -e /tmp/locked ]; do sleep 0.1; done');
  const waiting = apply(box, [['pkg.installed', { sources: [{ tea: '/srv/repo/tea-1.0-1.deb' }] }]]);
  await waitFor(
    'a second try',
    async () => Number((await box.run('grep', '-c', ' install ', '/tmp/calls')).stdout) > 1,
  );
  await box.sh('touch /tmp/go');
  await holder;
  expect(await waiting).toMatchObject([{ result: true, changes: change('tea', '', '1.0-1') }]);
});

test('alternatives', async () => {
  const box = await boot();
  const choice = (path: string, priority: number): object => ({
    name: 'brew',
    link: '/usr/local/bin/brew',
    path,
    priority,
  });
  await converge(box, [
    ['alternatives.install', choice('/usr/bin/true', 20), choice('/usr/bin/true', 20)],
    ['alternatives.install', choice('/usr/bin/false', 10), choice('/usr/bin/false', 10)],
    ['alternatives.set', { name: 'brew', path: '/usr/bin/false' }, { path: '/usr/bin/false' }],
    ['alternatives.auto', { name: 'brew' }, { result: 'brew is in auto mode' }],
    ['alternatives.remove', { name: 'brew', path: '/usr/bin/true' }, { path: '/usr/bin/true' }],
  ]);
  expect(await box.sh('readlink -f /usr/local/bin/brew')).toBe('/usr/bin/false');
  const failures = await apply(box, [
    ['alternatives.set', { name: 'brew', path: '/usr/bin/env' }],
    ['alternatives.install', choice('/none', 1)],
  ]);
  expect(failures.map(({ result }) => result)).toEqual([false, false]);
});
