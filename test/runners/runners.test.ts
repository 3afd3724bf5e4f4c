import { expect, test } from 'vitest';
import { sharedFleet } from '../fleet/fleet.ts';

const fleet = sharedFleet({ minions: ['web1', 'web2'] });
const run = async (...args: string[]): Promise<unknown> => (await fleet.saltRun('--out=json', ...args)).json;
const start = async (...args: string[]): Promise<string> =>
  /\d{20}/.exec((await fleet.salt('--async', ...args)).stdout)?.[0] ?? '';

test.each([
  ['pretty=true', /^(show\/a\/b\t\{\n {4}"_stamp": "[^"]+",\n {4}"n": 1\n\}\n){2}$/],
  ['pretty=false', /^(show\/a\/b\t\{.*"n": 1.*\}\n){2}$/],
  ['quiet=true', /^$/],
])('state.event with %s ends after count matches', async (option, expected) => {
  const follower = fleet.spawn('salt-run', ['state.event', 'show/*', 'count=2', option]);
  while (follower.running) await fleet.saltRun('event.send', 'show/a/b', '{n: 1}');
  expect(await follower.finished()).toMatchObject({ status: 0, stdout: expect.stringMatching(expected) });
});

test('state.event and event.list show bytes, and keys that have no order', async () => {
  await fleet.saltRun('event.send', 'odd/data', '{raw: !!binary /wA=, 1: one}');
  const shown = await fleet.saltRun('state.event', 'odd/*', 'count=1', 'since=1m', 'pretty=true');
  expect(JSON.parse(shown.stdout.replace('odd/data', ''))).toMatchObject({ raw: "b'\\xff\\x00'", 1: 'one' });
  expect(JSON.stringify(await run('event.list', 'odd/*'))).toContain('xff');
});

test('a finished job is in the cache', async () => {
  const jid = await start('web1', 'test.echo', 'hi');
  await fleet.events.waitFor(`salt/job/${jid}/ret/web1`);
  const summary = { Function: 'test.echo', Arguments: ['hi'], Target: 'web1', 'Target-type': 'glob' };
  expect(await run('jobs.lookup_jid', jid)).toEqual({ web1: 'hi' });
  expect(await run('jobs.list_job', jid)).toMatchObject({ ...summary, Result: { web1: { return: 'hi', retcode: 0 } } });
  expect(await run('jobs.list_jobs', 'search_function=test.e*')).toEqual({ [jid]: expect.objectContaining(summary) });
  expect(await run('jobs.list_jobs', 'end_time=2001-01-01 10:00')).toEqual({});
});

test('a running job is active, and has no return', async () => {
  const jid = await start('web1', 'test.sleep', '600');
  expect(await run('jobs.active')).toMatchObject({ [jid]: { Running: [{ web1: fleet.minion('web1').pid }] } });
  expect(await run('jobs.lookup_jid', jid, 'missing=True')).toEqual({ web1: 'Minion did not return' });
});

test.each([
  [['no.such'], 'not available'],
  [['jobs.lookup_jid', '20010101000000000000'], 'There is no job'],
  [['jobs.list_jobs', 'ext_source=mysql'], 'ext_source'],
])('%j fails', async (args, reason) => {
  expect(await fleet.saltRun(...args)).toMatchObject({ status: 1, stderr: expect.stringContaining(reason) });
});

test('manage tells who is up, and a run fires new and ret', async () => {
  await fleet.minion('web2').stop();
  const answers = await Promise.all(['status', 'up', 'down'].map((name) => run(`manage.${name}`, 'timeout=5')));
  expect(answers).toEqual([{ up: ['web1'], down: ['web2'] }, ['web1'], ['web2']]);
  const { tag, data } = await fleet.events.waitFor((event) => event.data['fun'] === 'runner.manage.up');
  expect(tag).toBe(`salt/run/${String(data['jid'])}/new`);
  const ret = await fleet.events.waitFor(tag.replace(/new$/, 'ret'));
  expect(ret.data).toMatchObject({ fun_args: [{ timeout: 5 }], return: ['web1'], success: true });
});

test('a state job is looked up in the highstate form', async () => {
  const jid = await start('web1', 'state.apply', 'absent');
  await fleet.events.waitFor(`salt/job/${jid}/ret/web1`);
  expect((await fleet.saltRun('jobs.lookup_jid', jid)).stdout).toMatch(/^web1:\n {4}Data failed to compile:\n/);
});

test('http.query is a runner too', async () => {
  expect(await run('http.query', 'http://127.0.0.1/', 'test=True')).toEqual({});
});
