import { describe, expect, onTestFinished, test } from 'vitest';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  master: { nodegroups: { data: 'G@role:db' } },
  minions: { web1: { grains: { role: 'web' } }, web2: { grains: { role: 'web' } }, db1: { grains: { role: 'db' } } },
});
const json = async (...args: string[]): Promise<unknown> => (await fleet.salt('--out=json', '--static', ...args)).json;

test.each([
  [['web*'], ['web1', 'web2']],
  [
    ['-E', '(web|db)1'],
    ['db1', 'web1'],
  ],
  [
    ['-L', 'web2,db1'],
    ['db1', 'web2'],
  ],
  [['-G', 'role:d*'], ['db1']],
  [['-G', '--delimiter=|', 'role|db'], ['db1']],
  [
    ['-P', 'role:w.b'],
    ['web1', 'web2'],
  ],
  [
    ['-S', '127.0.0.0/8'],
    ['db1', 'web1', 'web2'],
  ],
  [['-C', 'G@role:web and not *1'], ['web2']],
  [['-N', 'data'], ['db1']],
])('targets %j', async (target, ids) => {
  expect(await json(...target, 'test.ping')).toEqual(Object.fromEntries(ids.map((id) => [id, true])));
});

test.each([
  ['--out=nested', 'db1:\n    True\n'],
  ['--out=json', '{\n    "db1": true\n}\n'],
  ['--out=yaml', 'db1: true\n'],
  ['--out=txt', 'db1: True\n'],
  ['--out=raw', "{'db1': True}\n"],
  ['--out=quiet', ''],
  ['--preview-target', '- db1\n'],
  ['-v', expect.stringMatching(/^Executing job with jid \d{20}\n-+\n\ndb1:/)],
  ['--summary', expect.stringContaining('targeted: 1\n# of minions returned: 1\n')],
])('prints with %s', async (option, stdout) => {
  expect(await fleet.salt(option, 'db1', 'test.ping')).toMatchObject({ stdout, status: 0 });
});

test.each([
  [['db1', 'test.retcode', '7'], 1, 'non-zero exit code'],
  [['-b1', 'db1', 'test.retcode', '7'], 7, 'non-zero exit code'],
  [['db1', 'no.such'], 1, "'no.such' is not available"],
  [['db1', 'test.ping', 'x=1'], 1, 'Passed invalid arguments'],
  [['nobody', 'test.ping'], 2, 'No minions matched'],
  [['-b0', 'db1', 'test.ping'], 1, 'batch size'],
  [['-N', 'nogroup', 'test.ping'], 1, 'nogroup'],
  [['-E', '-L', 'db1', 'test.ping'], 2, 'cannot be used with'],
  [['db1'], 2, 'name a function'],
])('%j exits with %i', async (args, status, message) => {
  const run = await fleet.spawn('salt', args).finished();
  expect(run.stdout + run.stderr).toContain(message);
  expect(run.status).toBe(status);
});

test.each([
  [['test.arg', '1', 'a=[x]', 'b=2', '--no-parse=b'], { args: [1], kwargs: { a: ['x'], b: '2' } }],
  [['test.ping,test.echo', ',', 'hi'], { 'test.ping': true, 'test.echo': 'hi' }],
  [['--args-separator=::', 'test.echo,test.ping', 'a,b', '::'], { 'test.echo': 'a,b', 'test.ping': true }],
])('passes the arguments of %j', async (args, db1) => {
  expect(await json('db1', ...args)).toMatchObject({ db1 });
});

test('the program ends only when a large answer has passed through the pipe', async () => {
  const args = ['--out=json', 'db1', 'cmd.run', "head -c 3000000 /dev/zero | tr '\\0' x"];
  expect((await fleet.spawn('salt', args).finished()).json.db1).toHaveLength(3_000_000);
});

test('sys.doc shows a function once for all minions', async () => {
  const { stdout } = await fleet.salt('*', 'sys.doc', 'test.ping');
  expect(stdout).toMatch(/^test\.ping:\n\n {4}\S/);
  expect(stdout.match(/^\S+:$/gm)).toHaveLength(1);
});

test('waits past the time-out for a job that still runs', async () => {
  // The time-out is also how soon the job must start, so a shorter one would fail on a slow machine.
  expect(await json('-t5', 'db1', 'test.sleep', '7')).toEqual({ db1: true });
});

test('returns with the last minion, however long the time-out', async () => {
  expect(await json('-t3600', 'db1', 'test.ping')).toEqual({ db1: true });
});

test('a batch runs on no more minions than its size', async () => {
  const command = `echo in >> ${fleet.path('turns')}; sleep 0.2; echo out >> ${fleet.path('turns')}`;
  const run = await fleet.salt('--batch-size=34%', '--batch-wait=0.1', '*', 'cmd.shell', command);
  expect(run.stdout.match(/Executing run on/g)).toHaveLength(3);
  expect(fleet.read('turns')).toBe('in\nout\n'.repeat(3));
});

test('batch_safe_limit turns a wide command into a batch, and the flags override it', async () => {
  const conf = 'master/etc/salt/master.d/safe.conf';
  fleet.write({ [conf]: '{batch_safe_limit: 3, batch_safe_size: 1}' });
  onTestFinished(() => fleet.write({ [conf]: '' }));
  const starts = async (...args: string[]): Promise<string[]> =>
    (await fleet.salt(...args, 'test.ping')).stdout.match(/(?<=Executing run on ).*/g) ?? [];
  expect(await starts('--async', '*')).toEqual(["['db1']", "['web1']", "['web2']"]);
  expect(await starts('web*')).toEqual([]);
  expect(await starts('--batch-safe-limit=0', '*')).toEqual([]);
  expect(await starts('--batch-safe-limit=2', '--batch-safe-size=100%', 'web*')).toEqual(["['web1', 'web2']"]);
});

test('--failhard ends a batch at the first failure', async () => {
  expect(await json('-b1', '--failhard', '*', 'test.retcode', '3')).toEqual({ db1: true });
});

test('an --async job can be found and killed', async () => {
  const { stdout } = await fleet.salt('--async', 'db1', 'cmd.run', 'sleep 613');
  const jid = /^Executed command with job ID: (\d{20})\n$/.exec(stdout)?.[1] ?? '';
  const sleeps = (): boolean => fleet.processes().some(({ command }) => command === 'sleep 613');
  await waitFor('the command to start', sleeps);
  expect(await json('db1', 'saltutil.running')).toMatchObject({ db1: [{ jid, fun: 'cmd.run' }] });
  expect(await json('db1', 'saltutil.find_job', jid)).toMatchObject({ db1: { jid, arg: ['sleep 613'] } });
  expect(await json('db1', 'saltutil.kill_job', jid)).toEqual({ db1: expect.stringContaining('Signal 9 sent') });
  await waitFor('the command to end', () => !sleeps());
  expect(await json('db1', 'saltutil.find_job', jid)).toEqual({ db1: {} });
});

describe('salt-call', () => {
  test.each([
    [['test.ping'], 0, 'local:\n    True\n'],
    [['--local', '--out=txt', 'grains.get', 'role'], 0, 'local: db\n'],
    [['--local', '--out=quiet', 'test.retcode', '7'], 1, ''],
    [['--local', '--out=quiet', '--retcode-passthrough', 'test.retcode', '7'], 7, ''],
    [['--local', 'no.such'], 255, ''],
    [['--out=txt', 'event.fire', '{}', 'here'], 0, 'local: True\n'],
  ])('%j exits with %i', async (args, status, stdout) => {
    expect(await fleet.spawn('salt-call', args, { home: 'minions/db1' }).finished()).toMatchObject({ status, stdout });
  });

  test('sends an event to the master', async () => {
    await fleet.saltCall('db1', 'event.send', 'app/up', 'port=80');
    expect((await fleet.events.waitFor('app/up')).data).toMatchObject({ id: 'db1', data: { port: 80 } });
  });
});

test('names minions that are gone or do not answer', async () => {
  await fleet.minion('web1').stop();
  fleet.minion('web2').freeze();
  fleet.write({ 'master/etc/salt/master.d/quick.conf': 'gather_job_timeout: 1' });
  const [shown, hidden] = await Promise.all([
    fleet.salt('-t5', '--show-timeout', '--summary', '*', 'test.ping'),
    fleet.salt('-t5', '--hide-timeout', '*', 'test.ping'),
  ]).finally(() => fleet.minion('web2').thaw());
  expect(shown.stdout).toContain('web1:\n    Minion did not return. [Not connected]');
  expect(shown.stdout).toContain('web2:\n    Minion did not return. [No response]');
  expect(shown.stdout).toContain('did not return: 2');
  expect(shown.status).toBe(1);
  expect(hidden.stdout).toBe('db1:\n    True\n');
});

test.each([
  ['minions/web1/var/run/salt-minion.pid', []],
  ['own.pid', ['--pid-file=own.pid']],
])('-d leaves a minion in the background, with its id in %s', async (file, args) => {
  await fleet.minion('web1').stop();
  const starts = fleet.events.all('salt/minion/web1/start').length;
  const start = (): Promise<unknown> =>
    fleet.spawn('salt-minion', ['-d', ...args], { home: 'minions/web1' }).finished();
  expect(await start()).toMatchObject({ status: 0 });
  await fleet.events.waitFor('salt/minion/web1/start', { nth: starts + 1 });
  expect(await start()).toMatchObject({ status: 1, stderr: expect.stringContaining('Another salt-minion') });
  const pid = Number(fleet.read(file));
  const lives = (): boolean => fleet.processes().some((each) => each.pid === pid);
  expect(lives()).toBe(true);
  process.kill(pid);
  await waitFor('the minion to end', () => !lives());
  expect(fleet.read(file)).toBeUndefined();
});
