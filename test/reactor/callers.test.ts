import { expect, test } from 'vitest';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const OWN = {
  engines: [{ reactor: {} }],
  reactor: [{ 'own/*': ['@ROOT@/own.sls'] }, { again: ['@ROOT@/again.sls'] }, { fail: ['@ROOT@/fail.sls'] }],
};

const fleet = sharedFleet({
  master: {
    // With this, pillar files see what a reaction passes.
    ext_pillar_first: true,
    reactor: [
      { 'app/look': ['@ROOT@/look.sls'] },
      { 'app/roll': ['@ROOT@/roll.sls'] },
      { 'app/some': ['@ROOT@/some.sls'] },
      { 'app/pass': ['@ROOT@/pass.sls'] },
      { 'app/label': ['@ROOT@/label.sls'] },
      { 'app/same': ['@ROOT@/same.sls'] },
    ],
  },
  minions: { web1: OWN, web2: {}, web3: {} },
  files: {
    'out/': '',
    'own.sls': "mark: {caller.file.write: [arg: ['@ROOT@/out/{{ grains.id }}', '{{ tag }} {{ data.n }}']]}",
    'again.sls':
      "again: {caller.event.fire: [arg: [{}, again]]}\nlog: {caller.cmd.run: [arg: ['echo >> @ROOT@/out/rounds']]}",
    'srv/salt/map.jinja': "{% set unit = 'nginx' %}",
    'look.sls': `{% from 'map.jinja' import unit %}
look:
  runner.event.send:
    - tag: app/seen
    - data:
        unit: {{ unit }}
        kernel: {{ grains.kernel }}
        echo: {{ salt['cmd.run']('echo hello') }}
        up: {{ salt.saltutil.runner('manage.up') | json }}
`,
    'fail.sls': `unknown: caller.no.such
refused: {caller.file.touch: [name: a label, args: ['@ROOT@/no/such/secret']]}`,
    'label.sls': `listed: {runner.salt.cmd: [name: label, args: [fun: test.ping]]}
loose: {runner.salt.cmd: [name: label, fun: test.ping]}
single: {runner.state.orchestrate_single: [name: label, arg: [test.nop, thing]]}`,
    'pass.sls': `{% set pillar = "pillar: {hosts: 'web1, web2', msg: " ~ data.m ~ "}" %}
orchestrated: {runner.state.orchestrate: [mods: steps, {{ pillar }}]}
direct: {local.state.apply: [tgt: web3, args: [mods: names, {{ pillar }}]]}`,
    'srv/salt/steps.sls': `step:
  salt.state:
    - tgt: [{{ pillar.hosts }}]
    - tgt_type: list
    - sls: names
    - pillar: '{"hosts": "web1, web2", "msg": "{{ pillar.msg }}"}'`,
    'srv/salt/names.sls': 'each: {test.nop: [names: [{{ pillar.hosts }}, {{ pillar.msg }}, {{ pillar.built }}]]}',
    'srv/pillar/top.sls': "base: {'*': [built]}",
    'srv/pillar/built.sls': "built: {{ ('so ' ~ pillar.get('msg', '')) | json }}",
    'some.sls': 'some: {local.test.echo: [tgt: web*, subset: 2, ret: smtp, arg: [some]]}',
    'same.sls': `free: {wheel.key.list_all: [name: a label]}
guarded: {wheel.key.list_all: [guard: {breaker: 50 in 1m}]}`,
    'roll.sls': `roll:
  local.cmd.run:
    - tgt: web*
    - batch: 1
    - arg: ['echo in >> @ROOT@/out/roll; sleep 0.2; echo out >> @ROOT@/out/roll']
`,
  },
});

test('a reactor file imports, and calls functions and runners while it renders', async () => {
  await fleet.saltRun('event.send', 'app/look');
  const { data } = await fleet.events.waitFor('app/seen');
  expect(data).toMatchObject({ unit: 'nginx', kernel: 'Linux', echo: 'hello', up: ['web1', 'web2', 'web3'] });
});

test('a local reaction with batch runs on one minion at a time', async () => {
  await fleet.saltRun('event.send', 'app/roll');
  const { data } = await fleet.events.waitFor(
    (event) => event.tag.endsWith('/ret') && event.data.fun === 'runner.batch.run',
  );
  expect([data.success, Object.keys(data.return).sort()]).toEqual([true, ['web1', 'web2', 'web3']]);
  expect(fleet.read('out/roll')).toBe('in\nout\n'.repeat(3));
});

test('a local reaction with subset runs on that many minions, whatever returner it names', async () => {
  await fleet.saltRun('event.send', 'app/some');
  const { data } = await fleet.events.waitFor((event) => event.tag.endsWith('/new') && event.data.fun === 'test.echo');
  expect(data).toMatchObject({ tgt: 'web*', minions: [expect.any(String), expect.any(String)] });
  for (const id of data.minions) await fleet.events.waitFor(`salt/job/${data.jid}/ret/${id}`);
});

test('a reaction that keeps running for the same event is reported once, unless it has a breaker', async () => {
  fleet.write({ 'srv/salt/repeat.sls': "{% for n in range(22) %}{% do salt['event.send']('app/same') %}{% endfor %}" });
  await fleet.salt('web2', 'state.show_sls', 'repeat');
  const isReturn = ({ tag, data }) => tag.endsWith('/ret') && data.fun === 'wheel.key.list_all' && data.success;
  await fleet.events.waitFor(isReturn, { nth: 44 });
  await fleet.events.sync();
  expect(fleet.events.all('salt/reactor/storm')).toMatchObject([
    { data: { tag: 'app/same', reaction: 'free', minion: 'web2', guard: 'breaker', setting: '5 in 5m' } },
  ]);
});

test("of the pillar that a reaction passes on, only the event's text is kept from being YAML", async () => {
  const m = 'web1, web2 are down", "hosts": "x';
  await fleet.saltRun('event.send', 'app/pass', JSON.stringify({ m }));
  for (const id of ['web1', 'web2', 'web3']) {
    const { data } = await fleet.events.waitFor(
      ({ tag, data }) => tag.endsWith(`/ret/${id}`) && /^state\.(sls|apply)$/.test(data.fun),
    );
    expect(Object.values(data.return).map(({ name }) => name)).toEqual(['web1', 'web2', m, `so ${m}`]);
  }
});

test('a name that only labels a reaction does not reach its function', async () => {
  await fleet.saltRun('event.send', 'app/label');
  for (const id of ['listed', 'loose', 'single']) {
    const { data } = await fleet.events.waitFor(({ tag, data }) => tag.endsWith('/ret') && data.reaction?.id === id);
    expect(data.success, id).toBe(true);
  }
});

test('reactor.test shows on how many minions a reaction runs', async () => {
  const jobsFor = async (tag) => JSON.parse((await fleet.saltRun('--out=json', 'reactor.test', tag)).stdout).jobs;
  expect(await Promise.all(['app/some', 'app/roll'].map(jobsFor))).toMatchObject([[{ subset: 2 }], [{ batch: '1' }]]);
});

test("a minion's own reactor runs caller reactions, and the master gets their returns", async () => {
  await fleet.salt('web1', 'event.fire', '{n: 1}', 'own/a');
  await fleet.events.waitFor(
    ({ data }) => data.fun === 'file.write' && data.user === 'Reactor' && data.success === true,
  );
  expect(fleet.read('out/web1')).toBe('own/a 1\n');
});

test('it works without a master, logs failures, and cuts a loop', async () => {
  const alone = await fleet.addMinion(
    'alone',
    { ...OWN, master_type: 'disable', reactor_max_depth: 3 },
    { wait: false },
  );
  // Only one event gets through, so a minion that takes it before its reactor listens fails this test.
  await waitFor(
    'the minion to take an event',
    async () =>
      (await fleet.saltCall('alone', '--out=txt', 'event.fire', '{n: 2}', 'own/b')).stdout === 'local: True\n',
  );
  await waitFor('the reaction', () => fleet.read('out/alone') === 'own/b 2\n');
  await fleet.saltCall('alone', 'event.fire', '{}', 'fail');
  const failures = [/'unknown' of .* failed in no\.such/, /'refused' of .* failed in file\.touch/];
  await waitFor('the failures', () => failures.every((failure) => failure.test(alone.stderr)));
  expect(alone.stderr).not.toContain('secret');
  await fleet.saltCall('alone', 'event.fire', '{}', 'again');
  await waitFor('the cut', () => alone.stderr.includes('it is in a loop') && fleet.read('out/rounds') === '\n\n\n');
});
