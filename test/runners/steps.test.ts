import fs from 'node:fs';
import { expect, test } from 'vitest';
import { exampleOf } from '../../src/data/schema/describe.ts';
import { SALT_VERSION } from '../../src/grains/version.ts';
import { splitWords } from '../../src/system/process/words.ts';
import { sharedFleet } from '../fleet/fleet.ts';
import { REGISTRIES } from '../reference/page.ts';

const fleet = sharedFleet({
  master: {
    file_roots: { base: ['@ROOT@/srv/salt'], prod: ['@ROOT@/srv/prod'] },
    reactor: [{ shell: ['@ROOT@/shell.sls'] }, { 'salt/custom/*': ['@ROOT@/shell.sls'] }],
  },
  minions: { web1: { reactor: [{ own: ['@ROOT@/own.sls'] }] }, web2: { saltenv: 'prod' }, gone: {} },
  files: {
    'srv/salt/app.sls': 'from base: test.succeed_with_changes',
    'srv/prod/app.sls': 'from prod: test.succeed_with_changes',
    'srv/salt/broken.sls': 'a: test.fail_without_changes',
    'srv/salt/roll.sls': 'step: {salt.state: [tgt: web*, sls: broken, saltenv: base, batch: 1]}',
    'srv/salt/more.sls': 'more: test.succeed_with_changes',
    'srv/pillar/top.sls': "base: {'*_master': [site], loop: [loop], 'role:db': [db, match: grain, order: -1]}",
    'srv/pillar/db.sls': "db: {{ grains.id }} {{ grains.get('kernel') }}",
    'srv/pillar/loop.sls': "own: {{ salt['saltutil.runner']('pillar.show_pillar', ['loop']) }}",
    'srv/pillar/site.sls': 'colour: red',
    'own.sls': 'say: {caller.test.echo: [arg: [{{ data.word }}]]}',
    'shell.sls':
      "go:\n  runner.salt.cmd:\n    - arg:\n      - cmd.run\n      - rm {{ data['path'] }}\nfar: {runner.salt.execute: [arg: [web1, cmd.run, [rm {{ data['path'] }}]]]}",
  },
});

const run = (...args: string[]): ReturnType<typeof fleet.saltRun> => fleet.saltRun('--out=json', ...args);

async function orchestrate(name: string, sls: string) {
  fleet.write({ [`srv/salt/${name}.sls`]: sls });
  const steps = Object.values(Object.values((await run('state.orchestrate', name)).json.data)[0]);
  return Object.fromEntries(steps.map((step) => [step.__id__, step]));
}

test("salt.state leaves a minion's environment alone, and fail_function judges each answer", async () => {
  fleet.write({ 'web1.ready': '' });
  const { own, named, judged } = await orchestrate(
    'environments',
    `own: {salt.state: [tgt: web2, sls: app]}
named: {salt.state: [tgt: web2, sls: app, saltenv: base]}
judged:
  salt.function:
    - name: cmd.run
    - tgt: web*
    - arg: ["echo @ROOT@/{% raw %}{{ grains.id }}{% endraw %}.ready"]
    - kwarg: {template: jinja}
    - fail_function: file.file_exists`,
  );
  expect(Object.values(own.changes.ret.web2)).toMatchObject([{ name: 'from prod' }]);
  expect(Object.values(named.changes.ret.web2)).toMatchObject([{ name: 'from base' }]);
  expect(judged.comment).toBe('Running function cmd.run failed on minions: web2');
});

test('steps announce their arguments, and their templates call wheel functions and minions', async () => {
  const { both, seen } = await orchestrate(
    'announced',
    `{% set keys = salt['saltutil.wheel']('key.name_match', 'web1') %}
{% set refused = salt['saltutil.wheel']('key.list', 'no such section') %}
{% set echoed = salt['saltutil.cmd']('web1', 'test.echo', ['text=hi']) %}
both: {salt.state: [tgt: web1, sls: 'app, more', pillar: '{"v": 1}']}
seen: {salt.runner: [name: test.arg, provider: own, arg: {{ [keys, refused.success, echoed] | json }}]}
minions.connected: salt.wheel
key.finger: {salt.wheel: [arg: [web1]]}
saltutil.pillar_refresh: {salt.function: [tgt: web1, batch: 1]}`,
  );
  expect(Object.values(both.changes.ret.web1)).toMatchObject([{ name: 'from base' }, { name: 'more' }]);
  const jid = expect.stringMatching(/^\d{20}$/);
  expect(seen.changes.return.args).toMatchObject([
    { fun: 'wheel.key.name_match', fun_args: ['web1'], jid, return: { minions: ['web1'] }, success: true },
    false,
    { web1: { ret: 'hi', retcode: 0, jid } },
  ]);
  const ended = await fleet.events.waitFor(
    ({ tag, data }) => tag.endsWith('/ret') && data['fun_args']?.[0] === 'announced',
  );
  expect(ended.data['success']).toBe(true);
  expect(fleet.events.all(ended.tag.replace(/ret$/, 'args')).map(({ data }) => data)).toMatchObject([
    {
      type: 'state',
      name: 'both',
      tgt: 'web1',
      args: { arg: ['app,more'], kwarg: { pillar: { v: 1 } }, tgt_type: 'glob' },
    },
    { type: 'runner', name: 'test.arg', kwargs: { provider: 'own' } },
    { type: 'wheel', name: 'minions.connected', args: {} },
    { type: 'wheel', name: 'key.finger', args: {}, arg: ['web1'] },
    { type: 'function', name: 'saltutil.pillar_refresh', tgt: 'web1', args: { batch: '1' } },
  ]);
});

test('the everyday runners answer as in Salt', async () => {
  fleet.write({ 'srv/prod/empty/': '', 'srv/prod/full/file': '' });
  fs.symlinkSync('full/file', fleet.path('srv/prod/link'));
  const calls = [
    ['test.sleep', [0], true],
    ['test.metasyntactic', ['nowhere'], null],
    ['salt.execute', [['web1', 'unknown'], 'test.echo', ['hi'], null, 'list'], { web1: 'hi', unknown: false }],
    ['fileserver.envs', [], ['base', 'prod']],
    ['fileserver.envs', ['-roots'], []],
    ['fileserver.file_list', ['prod'], ['app.sls', 'full/file', 'link']],
    ['fileserver.dir_list', ['prod', 'roots'], ['empty', 'full']],
    ['fileserver.empty_dir_list', ['prod'], ['empty']],
    ['fileserver.symlink_list', ['prod'], { link: 'full/file' }],
    ['fileserver.update', ['git'], expect.stringContaining("no backend 'git'")],
    ['pillar.show_top', [], { base: { 'role:db': [{ match: 'grain' }, 'db'], '*_master': ['site'], loop: ['loop'] } }],
    ['pillar.show_pillar', [], {}],
    ['pillar.show_pillar', ['web1'], { db: 'web1 Linux' }, { role: 'db' }],
    ['pillar.show_pillar', ['new'], { db: 'new None' }, { role: 'db' }],
    ['pillar.show_pillar', ['loop'], expect.stringContaining('cannot depend on itself')],
  ];
  const runners = Object.fromEntries(calls.map(([name, arg, , kwarg], n) => [`r${n}`, { name, arg, kwarg }]));
  const { json } = await run(
    'state.orchestrate_single',
    'salt.parallel_runners',
    'all',
    `runners=${JSON.stringify(runners)}`,
  );
  const [step] = Object.values(Object.values(json)[0]);
  expect(Object.values(step.changes.ret)).toEqual(calls.map(([, , answer]) => answer));
});

test('test.get_opts leaves out secrets', async () => {
  fleet.write({ 'master/etc/salt/master.d/secret.conf': 'sharedsecret: swordfish' });
  const { json, stdout } = await run('test.get_opts');
  expect([json.ret_port, stdout.includes('swordfish')]).toEqual([fleet.port, false]);
});

test('without a master, salt.state applies its states on the minion itself', async () => {
  fleet.write({
    'srv/salt/solo.sls': 'here: {salt.state: [tgt: other, sls: more]}\nbad: {salt.state: [tgt: other, sls: broken]}',
  });
  const local = ['--local', '--file-root', fleet.path('srv/salt'), '--out=json'];
  const { status, json } = await fleet.saltCall('web1', ...local, 'state.orchestrate', 'solo');
  const [here, bad] = Object.values(json.local.data.web1);
  expect([status, json.local.retcode, here.result, bad.result]).toEqual([1, 1, true, false]);
  expect(Object.values(here.changes.ret.web1)).toMatchObject([{ name: 'more', result: true }]);
});

test('salt.cmd calls a function on the master, with its pillar if asked', async () => {
  expect((await run('salt.cmd', 'test.arg', '1', 'a=2')).json).toMatchObject({ args: [1], kwargs: { a: 2 } });
  expect((await run('salt.cmd', 'pillar.get', 'colour', 'default=unset')).json).toBe('unset');
  expect((await run('salt.cmd', 'pillar.get', 'colour', 'with_pillar=True')).json).toBe('red');
  expect((await run('salt.cmd', 'cmd.run', 'exit 3')).status).toBe(1);
});

test('reactor.check sees a shell command behind salt.cmd, and a rule that nothing may send', async () => {
  expect((await run('reactor.check')).json).toMatchObject({
    problems: [expect.stringMatching(/line 5: .*\| quote/), expect.stringMatching(/line 6: .*\| quote/)],
    warnings: [expect.stringMatching(/salt\/custom.*minion_event_tags/)],
  });
});

test("a minion's own reactor keeps the last good version of a file", async () => {
  const echo = async (word: string): Promise<void> => {
    await fleet.salt('web1', 'event.fire', `{word: ${word}}`, 'own');
    await fleet.events.waitFor(({ data }) => data['user'] === 'Reactor' && data['return'] === word);
  };
  await echo('before');
  fleet.write({ 'own.sls': '{% if %}' });
  await expect(echo('after')).resolves.toBeUndefined();
});

test('a step succeeds without a return where it says that none is needed', async () => {
  await fleet.minion('gone').stop();
  const absent = 'tgt: gone, timeout: 1, parallel: True';
  const steps = await orchestrate(
    'silence',
    `unmatched: {salt.state: [tgt: nobody, sls: app, expect_minions: False]}
unexpected: {salt.state: [${absent}, sls: app, expect_minions: False]}
excused: {salt.state: [${absent}, sls: app, fail_minions: gone]}
reboot: {salt.function: [${absent}, name: test.ping, expect_minions: True, fail_minions: gone]}
expected: {salt.state: [${absent}, sls: app]}`,
  );
  expect(Object.fromEntries(Object.entries(steps).map(([id, { result }]) => [id, result]))).toEqual({
    unmatched: true,
    unexpected: true,
    excused: true,
    reboot: true,
    expected: false,
  });
});

test('manage.versions groups minions, and --subset picks among those that are connected', async () => {
  await fleet.minion('gone').stop();
  expect((await run('manage.versions', 'timeout=3')).json).toEqual({
    'Minion offline': { gone: false },
    'Up to date': { web1: SALT_VERSION, web2: SALT_VERSION },
    Master: SALT_VERSION,
  });
  const pick = (size: string): ReturnType<typeof fleet.salt> =>
    fleet.salt('--out=json', '--static', `--subset=${size}`, '*', 'test.ping');
  expect(Object.keys((await pick('1')).json)).toEqual([expect.stringMatching(/^web[12]$/)]);
  expect((await pick('5')).json).toEqual({ web1: true, web2: true });
  expect((await pick('some')).status).toBe(2);
  expect((await fleet.salt('--subset=1', 'gone', 'test.ping')).status).toBe(2);
});

test("the master's failhard stops a batch", async () => {
  fleet.write({ 'master/etc/salt/master.d/hard.conf': 'failhard: True' });
  const [step] = Object.values(Object.values((await run('state.orchestrate', 'roll')).json.data)[0]);
  expect(Object.keys(step.changes.ret)).toEqual(['web1']);
});

test.each([
  ['wheel', 'key.name_match', 'web2'],
  ['function', 'saltutil.runner', 'web2'],
] as const)("the reference's command line for the %s %s works", async (kind, name, expected) => {
  const [program, ...args] = splitWords(exampleOf(kind, name, await REGISTRIES[kind].get(name))!);
  expect(program).toBe('salt-run');
  expect(await run(...args)).toMatchObject({ status: 0, stdout: expect.stringContaining(expected) });
});
