import { expect, test } from 'vitest';
import { calls, minionWith, standIn } from './stand-in.ts';

const TEA = '{"name": "Tea_Pot", "version": "1.0"}';
const pip = (old = ''): Record<string, string> => ({
  db: '',
  'salt/needs.txt': '# drinks\ntea-pot>=1\n',
  'bin/pip': standIn(`${old}
    list*) echo "[$(cat db)]" ;;
    *ghost) echo 'ERROR: No matching distribution found for ghost' >&2; exit 1 ;;
    *--dry-run*) [ -s db ] && echo '{"install": []}' || echo '{"install": [{"metadata": ${TEA}}]}' ;;
    install*) echo '${TEA}' > db ;;
    uninstall*) : > db ;;`),
});
const CHANGING = /^pip (un)?install (?!--quiet)/;

test.each([
  [{ name: 'tea-pot==1.0' }, 'tea-pot==1.0', { 'Tea_Pot==1.0': 'Installed' }],
  [
    { name: 'x', pkgs: ['tea.pot>=1'], upgrade: true, index_url: 'file:///i' },
    '--index-url=file:///i --upgrade tea.pot>=1',
    { 'Tea_Pot==1.0': 'Installed' },
  ],
  [{ name: 'x', requirements: 'salt://needs.txt' }, '--requirement=', { requirements: true }],
])('pip.installed %o', async (given, words, changes) => {
  const minion = minionWith('apk', pip());
  const args = { ...given, bin_env: minion.root };
  expect(await minion.state('pip.installed', args, { test: true })).toMatchObject({ result: null, changes });
  expect(await minion.state('pip.installed', args)).toMatchObject({ result: true, changes });
  expect((await minion.state('pip.installed', args))['comment']).toContain('already');
  expect(calls(minion, CHANGING)).toEqual([expect.stringContaining(`pip install ${words}`)]);
});

test('a pip without dry runs installs, and pip.removed removes', async () => {
  const minion = minionWith('apk', pip("*--dry-run*) echo 'no such option: --dry-run' >&2; exit 2 ;;"));
  const args = { name: 'tea-pot', bin_env: minion.path('bin/pip') };
  expect((await minion.state('pip.installed', args))['changes']).toEqual({ 'Tea_Pot==1.0': 'Installed' });
  expect(await minion.state('pip.removed', args, { test: true })).toMatchObject({ result: null });
  expect((await minion.state('pip.removed', args))['changes']).toEqual({ 'tea-pot': 'Removed' });
  expect((await minion.state('pip.removed', args))['changes']).toEqual({});
});

test.each([
  [{ name: 'ghost' }, 'No matching distribution'],
  [{ name: '--target=/' }, "without a '-' first"],
  [{ name: 'tea', bin_env: '/nowhere' }, 'There is no pip at /nowhere'],
  [{ name: 'tea', editable: '.' }, "'editable'"],
])('pip.installed %o fails', async (args, comment) => {
  const minion = minionWith('apk', pip());
  expect(await minion.state('pip.installed', { bin_env: minion.root, ...args })).toMatchObject({
    result: false,
    comment: expect.stringContaining(comment),
  });
});

test.each([
  { name: './tea' },
  { name: 'tea.tar.gz' },
  { name: 'tea @ file:///tea' },
  { name: 'git+https://example.test/tea' },
  { name: 'x', requirements: 'salt://editable.txt' },
  { name: 'tea', extra_args: ['--editable=.'] },
  { name: 'tea', env_vars: { PIP_CONSTRAINT: '/urls.txt' } },
])('a dry run does not show pip %o, which it would build', async (given) => {
  const minion = minionWith('apk', { ...pip(), 'salt/editable.txt': 'tea\n-e .\n' });
  const report = await minion.state('pip.installed', { ...given, bin_env: minion.root }, { test: true });
  expect(report).toMatchObject({ result: null });
  expect(calls(minion, /install/)).toEqual([]);
});

test('a dry run shows pip only wheels, and notices a newer source package', async () => {
  const minion = minionWith('apk', { ...pip(), db: TEA });
  const args = { name: 'tea-pot>=1', no_binary: ':all:', bin_env: minion.root };
  expect(await minion.state('pip.installed', args, { test: true })).toMatchObject({ result: true });
  expect(calls(minion, /install/)).toEqual([
    'pip install --quiet --dry-run --report=- --only-binary=:all: --no-deps tea-pot>=1',
  ]);
  expect(await minion.state('pip.installed', { ...args, upgrade: true }, { test: true })).toMatchObject({
    result: null,
  });
});
