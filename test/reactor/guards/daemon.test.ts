import { describe, expect, test } from 'vitest';
import { sharedFleet, startFleet, waitFor } from '../../fleet/fleet.ts';

const note = (name, guard = '') => `note:
  local.cmd.run:
    - tgt: {{ data.get('id', 'web1') }}
    - arg: ['echo {{ data.n }} >> @ROOT@/out/${name}']
    - guard: {${guard}}
`;
const RULES = [{ 'do/*': ['@ROOT@/do.sls'] }];
const ruleFor = (name) => ({ [name]: [`@ROOT@/${name}.sls`] });

test('every guard keeps its state through a killed master', async () => {
  const guards = {
    threshold: 'threshold: 3 in 1h',
    debounce: 'debounce: 8s',
    throttle: 'throttle: 8s',
    breaker: 'breaker: 2 in 1h',
  };
  const names = Object.keys(guards);
  const files = Object.fromEntries(names.map((name) => [`guarded/${name}.sls`, note(name, guards[name])]));
  const fleet = await startFleet({
    master: { reactor: [{ go: ['@ROOT@/guarded/*.sls'] }] },
    minions: { web1: { acceptance_wait_time: 1 } },
    files: { 'out/': '', ...files },
  });
  // Jobs that reach a minion together run side by side, so their lines come in any order.
  const ran = (name) => (fleet.read(`out/${name}`) ?? '').split('\n').sort().join('');
  for (const n of [1, 2]) await fleet.saltRun('event.send', 'go', `{n: ${n}}`);
  await waitFor('two runs', () => ran('breaker') === '12');
  await fleet.restartMaster('SIGKILL');
  await fleet.saltRun('event.send', 'go', '{n: 3}');
  await waitFor('the held ones', () => ['threshold', 'debounce', 'throttle'].every((name) => ran(name).endsWith('3')));
  // On a slow machine the wait may end before the third event, and the second then runs too.
  expect(names.map(ran).join(' ')).toMatch(/^3 2?3 12?3 12$/);
  expect((await fleet.saltRun('--out=json', 'reactor.status')).json.breakers).toMatchObject([{ reaction: 'note' }]);
  await fleet.saltRun('reactor.reset', 'sls=*/breaker.sls');
  await fleet.saltRun('event.send', 'go', '{n: 4}');
  await waitFor('a run after the reset', () => ran('breaker') === '124');
});

test('with concurrency 2, ten minions that fail at once restart two at a time, through a killed master', async () => {
  const minions = Array.from({ length: 10 }, (_, n) => `web${n}`);
  // The first waits for a second, so two are sure to overlap.
  const overlap = 'until [ $(grep -c + @ROOT@/out/log) -ge 2 ]; do sleep 0.05; done';
  const restart = `restart:
  local.cmd.run:
    - tgt: {{ data.id }}
    - arg: ['echo + >> @ROOT@/out/log; ${overlap}; sleep 0.3; echo {{ data.id }} >> @ROOT@/out/log']
    - guard: {concurrency: 2}
`;
  const fleet = await startFleet({
    master: { reactor: [ruleFor('down')] },
    minions,
    files: { 'out/': '', 'down.sls': restart },
  });
  await fleet.salt('-t', '30', '*', 'event.send', 'down');
  const lines = () => (fleet.read('out/log') ?? '').split('\n').filter(Boolean);
  await waitFor('the first ones', () => lines().length >= 5);
  await fleet.restartMaster('SIGKILL');
  await waitFor('all ten', () => lines().length === 20);
  let running = 0;
  expect(Math.max(...lines().map((line) => (running += line === '+' ? 1 : -1)))).toBe(2);
  expect(
    lines()
      .filter((line) => line !== '+')
      .sort(),
  ).toEqual(minions);
});

describe('on a running fleet', () => {
  const fleet = sharedFleet({
    master: { reactor_max_depth: 3 },
    minions: ['web1', 'web2'],
    files: {
      'out/': '',
      'master/etc/salt/master.d/reactor.conf': JSON.stringify({
        reactor: [...RULES, ...['echo', 'slow', 'all'].map(ruleFor)],
      }),
      'do.sls': note("{{ tag.split('/')[1] }}"),
      'echo.sls': 'again: {runner.event.send: [tag: echo]}',
      'slow.sls': "{% do salt['cmd.shell']('until [ -e @ROOT@/out/go ]; do sleep 0.05; done') %}",
      'all.sls': "all: {local.file.touch: [tgt: 'web*', arg: ['@ROOT@/out/all']]}",
    },
  });
  const run = async (...args) => (await fleet.saltRun('--out=json', ...args)).json;
  const send = (tag, n) => run('event.send', tag, `{n: ${n}}`);
  const reads = (name, text) => waitFor(`${name} to read ${text}`, () => fleet.read(`out/${name}`) === text);

  test('a loop is cut with its chain', async () => {
    await send('echo', 0);
    const { data } = await fleet.events.waitFor('salt/reactor/loop');
    expect(data.chain.map((tag) => tag.replace(/\d{20}/, 'JID')).join(' ')).toBe(
      `${'echo salt/run/JID/new '.repeat(3)}echo`,
    );
  });

  test('a silence holds reactions until it is lifted, or ends by itself', async () => {
    const { id } = await run('reactor.silence', 'tag=do/quiet', 'duration=1h', 'reason=upgrade');
    await send('do/quiet', 1);
    expect((await fleet.events.waitFor('salt/reactor/silenced')).data.reason).toContain('upgrade');
    expect(await run('reactor.silences')).toMatchObject([{ id, tag: 'do/quiet' }]);
    await run('reactor.unsilence', id);
    await run('reactor.silence', 'sls=*', 'duration=100ms', 'reason=brief');
    await waitFor('it to end', async () => (await run('reactor.silences')).length === 0);
    await send('do/quiet', 2);
    await reads('quiet', '2\n');
  });

  test('a silenced minion is left out of a job', async () => {
    const { id } = await run('reactor.silence', 'minion=web2', 'duration=1h', 'reason=upgrade');
    await send('all', 0);
    expect((await fleet.events.waitFor(({ data }) => data.reaction?.id === 'all')).data.minions).toEqual(['web1']);
    await run('reactor.unsilence', id);
  });

  test("a slow template holds up its own minion's events alone, which then run in order", async () => {
    const from = (minion, tag) => fleet.salt(minion, 'event.fire_master', '{}', tag);
    fleet.write({ 'do.sls': note("{{ tag.split('/')[1] }}").replace('data.n', "data.get('n', data.get('id'))") });
    await from('web1', 'slow');
    for (const minion of ['web1', 'web2']) await from(minion, 'do/lanes');
    await reads('lanes', 'web2\n');
    expect((await run('reactor.status')).backlog).toBeGreaterThanOrEqual(2);
    fleet.write({ 'out/go': '' });
    await reads('lanes', 'web2\nweb1\n');
  });

  test('a broken edit keeps the last good file and rules, and says so', async () => {
    const [sls, conf] = ['do.sls', 'master/etc/salt/master.d/reactor.conf'];
    const good = { [sls]: fleet.read(sls), [conf]: fleet.read(conf) };
    fleet.write({ [sls]: '{% if %}', [conf]: 'reactor: [' });
    await fleet.events.waitFor(({ data }) => data.reason?.includes('last good rules'));
    await fleet.saltCall('web1', 'event.send', 'do/edit');
    await reads('edit', 'web1\n');
    fleet.write(good);
    expect((await run('reactor.status')).rules['do/*']).toMatchObject({
      failed: 1,
      last_error: expect.stringContaining('do.sls, line 1'),
    });
  });

  test('rules are added, listed and deleted', async () => {
    expect(await run('reactor.add', 'more/*', fleet.path('do.sls'))).toMatchObject({ status: true });
    expect((await run('reactor.list')).at(-1)).toEqual({ 'more/*': [fleet.path('do.sls')] });
    await send('more/added', 1);
    await reads('added', '1\n');
    expect([await run('reactor.delete', 'more/*'), await run('reactor.delete', 'more/*')]).toMatchObject([
      { status: true },
      { status: false },
    ]);
  });

  test('history can be searched, followed and traced, from either end', async () => {
    await send('do/traced', 1);
    const { data: job } = await fleet.events.waitFor(({ data }) => data.reaction?.tag === 'do/traced');
    await fleet.events.waitFor(`salt/job/${job.jid}/ret/web1`);
    const [event] = await run('event.list', 'do/traced');
    const tree = {
      tag: 'do/traced',
      effects: [{ rule: 'do/*', sls: fleet.path('do.sls'), fun: 'cmd.run', effects: [{ success: true }] }],
    };
    expect([await run('event.trace', job.jid), await run('event.trace', event.id)]).toMatchObject(
      Array(2).fill({ fun: 'runner.event.send', effects: [tree, { success: true }] }),
    );
    expect((await run('event.list', 'do/*', 'minion=web2')).map(({ tag }) => tag)).toEqual(['do/lanes']);
    expect((await fleet.saltRun('state.event', 'do/traced', 'count=1', 'since=10m')).stdout).toMatch(/^do\/traced\t/);
    expect((await fleet.saltRun('event.trace', 'nothing')).status).toBe(1);
  });

  test('a replay issues nothing, and shows what an edit would have changed', async () => {
    let lines = '';
    for (const n of [1, 2, 3]) {
      await send('do/again', n);
      await reads('again', (lines += `${n}\n`));
    }
    const replay = () => run('reactor.replay', 'since=1h', 'tag=do/again');
    expect((await replay()).summary).toEqual({ events: 3, same: 3, added: 0, dropped: 0, changed: 0 });
    fleet.write({
      'do.sls': `${note('other', 'breaker: 2 in 1h')}{% if data.n == 1 %}extra: runner.jobs.active{% endif %}`,
    });
    const { summary, dropped } = await replay();
    expect([summary, dropped[0].reason]).toEqual([
      { events: 3, same: 0, added: 1, dropped: 1, changed: 2 },
      expect.stringContaining('breaker is open'),
    ]);
    expect(fleet.read('out/other')).toBeUndefined();
  });
});

test('a job that its minion never got leaves a notice', async () => {
  const fleet = await startFleet({
    master: { reactor_job_ttl: 1, reactor: [ruleFor('all')] },
    minions: ['web1', 'web2'],
    files: { 'all.sls': "all: {local.test.ping: [tgt: 'web*']}" },
  });
  await fleet.minion('web2').stop();
  // On a slow machine web1 may miss so short a job too, and is then rightly named.
  const notice = await waitFor('a job that web1 returned', async () => {
    const nth = fleet.events.all('salt/reactor/expired').length + 1;
    await fleet.saltRun('event.send', 'all');
    const { data } = await fleet.events.waitFor('salt/reactor/expired', { nth });
    return fleet.events.all(`salt/job/${data.jid}/ret/web1`).length > 0 && data;
  });
  expect(notice).toMatchObject({ minions: ['web2'], reaction: 'all' });
});
