// What happens to minions without anyone meaning harm: renames, clones, damaged files, wrong clocks and signals.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { Child } from '../child.ts';
import { asOperator } from '../fleet/client.ts';
import { SteppedClock } from '../fleet/clock.ts';
import { BIN, sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  master: { reactor: [{ 'app/run': ['@ROOT@/run.sls'] }] },
  minions: [],
  files: {
    'out/': '',
    'run.sls': `run:
  local.cmd.run:
    - tgt: {{ data['data']['on'] }}
    - arg: [{{ data['data']['command'] | json }}]
`,
  },
});

const QUICK = { acceptance_wait_time: 0.5 };
const dataOf = (name, ...file) => fleet.path('minions', name, 'var/lib/brine/minion', ...file);
const lines = (name) => (fleet.read(`out/${name}`) ?? '').split('\n').filter(Boolean);
const answer = async (id, ...args) => (await fleet.salt('--out=json', id, ...args)).json[id];
const doctor = (home) => new Child(path.join(BIN, 'brine'), ['doctor', '-c', fleet.path(home, 'etc/salt')]).finished();
const returnOf = (id, text) => (event) => event.tag.endsWith(`/ret/${id}`) && JSON.stringify(event.data).includes(text);

/** Has the reactor issue a command for a minion, which need not be there, and waits until the job is in the log. */
async function react(on, command) {
  await fleet.saltRun('event.send', 'app/run', JSON.stringify({ data: { on, command } }));
  await fleet.events.waitFor(({ tag, data }) => /^salt\/job\/.*\/new/.test(tag) && data.arg[0] === command);
}

describe('the outbox', () => {
  test('keeps what salt-call sends while the master is away, and sets it aside after a change of id', async () => {
    await Promise.all(['keeps', 'renamed'].map((name) => fleet.addMinion(name, QUICK)));
    await fleet.master.stop();
    for (const name of ['keeps', 'renamed']) {
      const sent = await fleet.saltCall(name, 'event.send', `app/from-${name}`, 'n=1');
      expect([sent.status, sent.stderr]).toEqual([0, expect.stringContaining("waits in the minion's outbox")]);
    }
    expect((await fleet.saltCall('keeps', '--id', 'other', 'event.send', 'app/other')).stderr).toContain('another id');
    expect((await fleet.saltCall('keeps', 'test.ping')).status).toBe(1);
    expect((await doctor('minions/keeps')).stdout).toMatch(/FAIL +backlog .* They cannot leave: .*connection refused/);

    await Promise.all(['keeps', 'renamed'].map((name) => fleet.minion(name).stop()));
    expect((await fleet.saltCall('keeps', 'event.send', 'app/nobody')).status).toBe(1);
    await fleet.startMaster();
    await fleet.startMinion('keeps');
    await fleet.addMinion('renamed', { ...QUICK, id: 'fresh' }, { wait: false });
    expect((await fleet.events.waitFor('app/from-keeps')).data).toMatchObject({ id: 'keeps', data: { n: 1 } });
    expect((await fleet.events.waitFor('salt/minion/fresh/dropped')).data).toMatchObject({
      kind: 'refused',
      tags: expect.arrayContaining(['app/from-renamed']),
      reason: expect.stringContaining("the id 'renamed'"),
    });
    expect(await answer('fresh', 'test.ping')).toBe(true);
    expect(fs.readFileSync(dataOf('renamed', 'outbox.set-aside'), 'utf8')).toContain('app/from-renamed');
    expect((await doctor('minions/renamed')).stdout).toMatch(/warn +outbox .*set aside/);
  });

  test('sets aside an event that the stream refuses, and sends those behind it', async () => {
    await fleet.addMinion('refused');
    const { streams } = await (await asOperator(fleet)).jetstreamManager();
    await streams.update('BRINE_EVENTS', { max_msg_size: 5000 });
    const sends = "{% do salt['event.send']('app/large', pad='x' * 6000) %}{% do salt['event.send']('app/behind') %}";
    await answer('refused', 'slsutil.renderer', `string=${sends}`, 'default_renderer=jinja');
    await streams.update('BRINE_EVENTS', { max_msg_size: -1 });
    await fleet.events.waitFor('app/behind');
    const { data } = await fleet.events.waitFor('salt/minion/refused/dropped');
    expect(data).toMatchObject({ kind: 'refused', count: 1, tags: ['app/large'] });
  });

  test("leaves no job's arguments or return in the minion's files", async () => {
    await fleet.addMinion('tidy');
    expect(await answer('tidy', 'test.echo', 'hunter2')).toBe('hunter2');
    const holds = (name) => fs.readFileSync(dataOf('tidy', name), 'utf8').includes('hunter2');
    await waitFor('the return to be wiped', () => !holds('outbox'));
    expect(['jobs', 'jobs.copy'].filter(holds)).toEqual([]);
  });
});

describe('jobs', () => {
  test('a started job does not run again after every file is zeroed, and new ones run', async () => {
    await fleet.addMinion('zeroed');
    await react('zeroed', `echo ran >> ${fleet.path('out/zeroed')}; sleep 60`);
    await waitFor('the job to start', () => lines('zeroed').length > 0);
    await fleet.minion('zeroed').kill();
    for (const name of ['jobs', 'jobs.copy', 'outbox']) fs.writeFileSync(dataOf('zeroed', name), Buffer.alloc(4096));
    await fleet.startMinion('zeroed');
    const { data } = await fleet.events.waitFor(returnOf('zeroed', 'may have been run before'));
    expect(data).toMatchObject({ success: false, interrupted: true });
    expect((await fleet.events.waitFor('salt/minion/zeroed/dropped')).data.kind).toBe('damaged');
    expect(await answer('zeroed', 'test.echo', 'new')).toBe('new');
    expect(lines('zeroed')).toEqual(['ran']);
  });

  test('jobs that waited take effect in order, although the first is the slowest', async () => {
    await (await fleet.addMinion('ordered')).stop();
    for (const [word, seconds] of [
      ['stop', 0.5],
      ['check', 0.2],
      ['start', 0],
    ])
      await react('ordered', `sleep ${seconds}; echo ${word} >> ${fleet.path('out/ordered')}`);
    await fleet.startMinion('ordered');
    await waitFor('all three', () => lines('ordered').length === 3);
    expect(lines('ordered')).toEqual(['stop', 'check', 'start']);
  });

  test('past process_count_max a job waits, where it can be seen and ended, and a crash reports it', async () => {
    await fleet.addMinion('limited', { process_count_max: 1 });
    const issue = async (command) =>
      /\d{20}/.exec((await fleet.salt('--async', 'limited', 'cmd.run', command)).stdout)[0];
    const note = (word) => `echo ${word} >> ${fleet.path('out/limited')}`;
    const [long, killed] = [await issue('sleep 600'), await issue(note('killed')), await issue(note('last'))];
    expect((await answer('limited', 'saltutil.running')).map(({ queued }) => queued)).toEqual([undefined, true, true]);
    await answer('limited', 'saltutil.kill_job', killed);
    await fleet.events.waitFor(returnOf('limited', 'before it started'));
    expect(lines('limited')).toEqual([]);
    await answer('limited', 'saltutil.kill_job', long);
    await waitFor('the last job', () => lines('limited').length > 0);
    expect(lines('limited')).toEqual(['last']);

    await issue('sleep 600');
    await issue(note('crashed'));
    await waitFor('both jobs', async () => (await answer('limited', 'saltutil.running')).length === 2);
    await fleet.restartMinion('limited', 'SIGKILL');
    await fleet.events.waitFor(returnOf('limited', 'stopped while the job waited for its turn'));
    expect(lines('limited')).toEqual(['last']);
  });
});

test('of two machines with one id and key, only the first gets jobs, and the log, an event and the doctor say so', async () => {
  await fleet.addMinion('first', { ...QUICK, grains: { box: 'first' } });
  fs.cpSync(fleet.path('minions/first/etc'), fleet.path('minions/clone/etc'), { recursive: true });
  const clone = await fleet.addMinion('clone', { ...QUICK, id: 'first', grains: { box: 'clone' } }, { wait: false });
  const { data } = await fleet.events.waitFor('salt/twin/first');
  expect([data.holder, data.twin]).toEqual(
    [fleet.minion('first'), clone].map(({ pid }) => expect.stringContaining(`process ${pid}`)),
  );
  await fleet.master.printed(/Two machines have the id first/);
  await clone.printed(/Another machine is connected as first/);
  for (const home of ['master', 'minions/first', 'minions/clone'])
    expect((await doctor(home)).stdout).toMatch(/FAIL +twin +first has a twin/);

  // The twin keeps asking, and must not get the id in the moment that the first machine is away.
  await fleet.restartMinion('first');
  await answer('first', 'cmd.run', `echo $PPID >> ${fleet.path('out/twin')}`);
  expect(lines('twin')).toHaveLength(1);
  expect((await fleet.salt('--out=json', '-G', 'box:first', 'grains.get', 'box')).json).toEqual({ first: 'first' });
  expect(clone.stderr).not.toContain('Running job');
  expect(fleet.events.all('salt/twin/first')).toHaveLength(1);
  await clone.stop();
});

test('a minion whose last connection was left half open is not taken for its own twin', async () => {
  const old = await fleet.addMinion('rebooted');
  old.freeze();
  fs.cpSync(fleet.path('minions/rebooted/etc'), fleet.path('minions/anew/etc'), { recursive: true });
  await fleet.addMinion('anew', { id: 'rebooted' }, { wait: false });
  await fleet.events.waitFor('salt/minion/rebooted/start', { nth: 2 });
  expect(await answer('rebooted', 'test.ping')).toBe(true);
  expect(fleet.events.all('salt/twin/rebooted')).toEqual([]);
  await old.kill();
});

describe('signals', () => {
  test('SIGHUP reloads, a broken file changes nothing, and SIGUSR1 logs what runs', async () => {
    const minion = await fleet.addMinion('signalled');
    const edit = (text) => fleet.write({ 'minions/signalled/etc/salt/minion.d/edit.conf': text });
    edit(
      'grains: {role: db}\nschedule: {tick: {function: test.ping, hours: 1}}\nbeacons: {status: []}\nloop_interval: 9',
    );
    process.kill(minion.pid, 'SIGHUP');
    await minion.printed(/need a restart: loop_interval\.\n.*Reloaded on SIGHUP/s);
    expect((await fleet.salt('--out=json', '-G', 'role:db', 'test.ping')).json).toEqual({ signalled: true });
    expect(await answer('signalled', 'schedule.list')).toContain('tick');
    edit('grains: [');
    process.kill(minion.pid, 'SIGHUP');
    await minion.printed(/The reload on SIGHUP failed.*edit\.conf/);

    await fleet.salt('--async', 'signalled', 'cmd.run', 'sleep 600 # hunter2');
    await minion.printed(/Running job \d+: cmd.run/);
    minion.stderr = '';
    process.kill(minion.pid, 'SIGUSR1');
    await minion.printed(/Status on SIGUSR1.*Connected.*Job \d+ is running: cmd.run.*The beacon status is/s);
    expect(minion.stderr).not.toMatch(/hunter2|Debugger/);

    process.kill(fleet.master.pid, 'SIGHUP');
    await fleet.master.printed(/Reloaded on SIGHUP/);
    expect(await answer('signalled', 'grains.get', 'role')).toBe('db');
  });

  test('a failure that nobody catches is logged, and ends the daemon with status 1', async () => {
    await (await fleet.addMinion('crashing')).stop();
    fleet.write({ 'crash.cjs': "process.on('SIGUSR2', () => Promise.reject(new TypeError('a bug')));" });
    const env = { NODE_OPTIONS: `--require ${fleet.path('crash.cjs')}` };
    const minion = fleet.spawn('salt-minion', [], { home: 'minions/crashing', env });
    await fleet.events.waitFor('salt/minion/crashing/start', { nth: 2 });
    await minion.stop('SIGUSR2');
    expect(minion.status).toBe(1);
    expect(fleet.read('minions/crashing/var/log/salt/minion')).toContain('unexpected failure: TypeError: a bug');
  });
});

test("typed commands run after a step of the master's clock or the minion's, and a late one still does not", async () => {
  const [masterClock, minionClock] = ['master', 'minion'].map((name) => new SteppedClock(fleet.path(`${name}.cjs`)));
  await (await fleet.addMinion('timed')).stop();
  await fleet.master.stop();
  fleet.spawn('salt-master', [], { env: masterClock.env });
  const minion = fleet.spawn('salt-minion', [], { home: 'minions/timed', env: minionClock.env });
  await fleet.events.waitFor('salt/minion/timed/start', { nth: 2 });
  const salt = (...args) => fleet.spawn('salt', args, { env: masterClock.env }).finished();
  for (const [clock, offsetMs] of [
    [masterClock, -3600_000],
    [minionClock, 86_400_000],
    [minionClock, -60_000],
    [masterClock, 3600_000],
  ]) {
    clock.set(offsetMs);
    expect((await salt('-t', '10', '--out=json', 'timed', 'test.echo', 'on time')).json).toEqual({ timed: 'on time' });
  }

  masterClock.set(7200_000);
  minion.freeze();
  expect((await salt('-t', '1', 'timed', 'cmd.run', `echo late >> ${fleet.path('out/timed')}`)).status).toBe(1);
  minion.thaw();
  await minion.printed(/after it had expired, and was not run/);
  expect(lines('timed')).toEqual([]);
});
