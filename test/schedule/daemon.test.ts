import { expect, test } from 'vitest';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  master: { schedule: { tick: { function: 'jobs.list_jobs', days: 1, run_on_start: true } } },
  minions: { web1: { startup_states: 'sls', sls_list: ['boot'] } },
  files: {
    'srv/salt/boot.sls': 'booted: test.succeed_without_changes',
    'srv/salt/jobs.sls': 'nightly: {schedule.present: [function: test.echo, job_args: [hi], cron: "0 3 1 1 *"]}',
    'srv/pillar/top.sls': "base: {'*': [jobs]}",
    'srv/pillar/jobs.sls': `schedule:
      beat: {function: test.echo, args: [pong], seconds: 1, metadata: {team: ops}}
      quiet: {function: test.ping, seconds: 1, return_job: false}
      bad: {function: test.ping, returner: mysql}`,
    'minions/web1/etc/salt/minion.d/_schedule.conf': `schedule:
      __mine_interval: {function: mine.update, minutes: 60, run_on_start: true}
      slow: {function: test.sleep, args: [600], jid_include: true, run: true, splay: null}`,
  },
});

async function call(...args: string[]) {
  return JSON.parse((await fleet.saltCall('web1', '--out=json', ...args)).stdout).local;
}
const state = async (...args: string[]) => Object.values(await call(...args))[0];
const returnOf = async (name: string) => (await fleet.events.waitFor(({ data }) => data['schedule'] === name)).data;

test('the master runs its runners, and the minion its startup states and the jobs of its pillar', async () => {
  expect(await returnOf('beat')).toMatchObject({
    id: 'web1',
    fun_args: ['pong'],
    return: 'pong',
    metadata: { team: 'ops' },
  });
  expect((await fleet.events.waitFor(({ data }) => data['fun'] === 'state.sls')).data).toMatchObject({ retcode: 0 });
  // Waited for by other means, since a second listing would show the first.
  await waitFor("the master's job", async () =>
    (await fleet.saltRun('event.list', 'salt/run/*/new')).stdout.includes('runner.jobs.list_jobs'),
  );
  expect((await fleet.saltRun('jobs.list_jobs')).stdout).toContain('runner.jobs.list_jobs');
  expect(fleet.events.all(({ data }) => data['schedule'] === 'quiet')).toEqual([]);

  fleet.write({ 'srv/pillar/jobs.sls': 'schedule: {fresh: {function: test.ping, run_on_start: true}}' });
  expect(await call('schedule.reload')).toMatchObject({ result: true });
  expect(await returnOf('fresh')).toMatchObject({ return: true });
  expect(Object.keys(await call('schedule.list', 'show_all=True', 'return_yaml=False'))).toEqual(['fresh', 'slow']);
});

test('a scheduled job shows as running, and can be killed', async () => {
  expect(await call('schedule.run_job', 'slow')).toEqual({ result: true, comment: 'Scheduling Job slow on minion.' });
  const job = await waitFor('the job', async () =>
    (await call('saltutil.running')).find(({ schedule }) => schedule === 'slow'),
  );
  expect(job).toMatchObject({ fun: 'test.sleep', schedule: 'slow' });
  await call('saltutil.kill_job', job.jid);
  expect(await returnOf('slow')).toMatchObject({ jid: job.jid, success: false });
});

test('states and functions change the schedule, and it outlasts a restart', async () => {
  const single = (fun: string, ...args: string[]) => state('state.single', `schedule.${fun}`, 'nightly', ...args);
  expect(await single('present', 'function=test.ping', 'when=never')).toMatchObject({ result: false });
  expect(await state('state.sls', 'jobs', 'test=True')).toMatchObject({ result: null });
  expect(await state('state.sls', 'jobs')).toMatchObject({ result: true, changes: { nightly: 'added' } });
  await fleet.restartMinion('web1');
  // The startup states hold the lock on state runs, and the pillar's jobs may come after the start event.
  await fleet.events.waitFor(({ data }) => data['fun'] === 'state.sls' && String(data['fun_args']) === 'boot', {
    nth: 2,
  });
  await fleet.events.waitFor(({ data }) => data['schedule'] === 'fresh', { nth: 2 });
  expect(await state('state.sls', 'jobs', 'queue=True')).toMatchObject({ comment: 'Job nightly in correct state' });
  expect((await call('schedule.show_next_fire_time', 'nightly')).next_fire_time).toMatch(/-01-01T03:00:00$/);
  expect((await call('schedule.modify', 'nightly', 'days=1')).changes.nightly.new).toMatchObject({
    function: 'test.echo',
  });
  expect(await single('disabled')).toMatchObject({ changes: { nightly: 'disabled' } });
  expect(await single('enabled')).toMatchObject({ changes: { nightly: 'enabled' } });
  expect(await single('absent')).toMatchObject({ changes: { nightly: 'removed' } });
  await call('schedule.disable');
  expect(await call('schedule.is_enabled')).toBe(false);
  expect((await call('schedule.purge')).changes).toEqual({ fresh: 'removed', slow: 'removed' });
  expect(fleet.read('minions/web1/etc/salt/minion.d/_schedule.conf')).toBe('schedule:\n  enabled: false\n');
});
