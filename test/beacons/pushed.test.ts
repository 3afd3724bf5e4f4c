import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Beacons } from '../../src/beacons/engine/engine.ts';
import { dict } from '../../src/data/values/value.ts';
import { LocalMinion, plain } from '../modules/minion.ts';
import { scratch } from '../scratch.ts';
import { waitFor } from '../wait.ts';
import { polled } from './polling.ts';

/** `configuration` is given the folder. `step` does something there, and gives the events that it caused. */
async function watch(configuration, files = {}) {
  const minion = new LocalMinion('loop_interval: 0.05\nservice_init_dir: @ROOT@/init.d', {
    'w/': '',
    'init.d/': '',
    ...files,
  });
  const events = [];
  const beacons = new Beacons({ ...minion, emit: (tag, data) => events.push({ tag, ...plain(data) }) });
  onTestFinished(() => beacons.stop());
  await beacons.configure(dict(configuration(minion.path('w'))));
  async function step(script, count) {
    execFileSync('sh', ['-c', script], { cwd: minion.path('w') });
    await waitFor(`${count} events`, () => events.length >= count);
    return events.splice(0).map(({ change, path, raw }) => raw ?? `${change} ${path.replace(minion.path('w'), '.')}`);
  }
  return { minion, events, step, beacons };
}

const inotify =
  (options, below = '', more = {}) =>
  (folder) => ({ inotify: { files: { [folder + below]: options }, ...more } });

test('each change in a folder gives one event', async () => {
  const { step } = await watch(inotify({ mask: ['create', 'delete', 'modify', 'attrib'] }), { 'w/a': '', 'w/b': '' });
  expect(await step('echo x >> a', 1)).toEqual(['IN_MODIFY ./a']);
  expect(await step('chmod 600 b', 1)).toEqual(['IN_ATTRIB ./b']);
  expect(await step('mv b a', 2)).toEqual(['IN_DELETE ./b', 'IN_MODIFY ./a']);
  expect(await step('mkdir d', 1)).toEqual(['IN_CREATE|IN_ISDIR ./d']);
  expect(await step(': > brief; rm brief', 2)).toEqual(['IN_CREATE ./brief', 'IN_DELETE ./brief']);
});

test('a file is followed as it appears, is replaced by a rename, and goes', async () => {
  const { step } = await watch(inotify({ mask: ['modify', 'delete_self'] }, '/later/conf'));
  expect(await step('mkdir later; echo 1 > later/conf', 1)).toEqual(['IN_MODIFY ./later/conf']);
  expect(await step('echo 2 > new; mv new later/conf', 1)).toEqual(['IN_MODIFY ./later/conf']);
  expect(await step('echo 3 >> later/conf', 1)).toEqual(['IN_MODIFY ./later/conf']);
  expect(await step('rm later/conf', 1)).toEqual(['IN_DELETE_SELF ./later/conf']);
});

test('recurse, auto_add and exclude', async () => {
  const exclude = ['*.swp', { '~$': { regex: true } }];
  const { step } = await watch(inotify({ mask: 'create', recurse: true, auto_add: true, exclude }), { 'w/old/': '' });
  expect(await step(': > old/a.swp; : > old/a~; : > old/a', 1)).toEqual(['IN_CREATE ./old/a']);
  expect(await step('mkdir new; : > new/early', 2)).toEqual(['IN_CREATE|IN_ISDIR ./new', 'IN_CREATE ./new/early']);
  expect(await step(': > new/late', 1)).toEqual(['IN_CREATE ./new/late']);
});

test('coalesce merges equal events', async () => {
  const { step } = await watch(inotify({ mask: 'modify' }, '', { coalesce: true }), { 'w/a': '', 'w/b': '' });
  expect(await step('echo >> a; echo >> b; echo >> a', 2)).toEqual(['IN_MODIFY ./a', 'IN_MODIFY ./b']);
});

test.each([10_000, 20_000])('%i files created at once give that many events', async (count) => {
  const { step } = await watch(inotify({ mask: 'create' }));
  // The kernel's queue holds 16,384 reports by default, so the larger burst overflows it.
  const seen = await step(`i=0; while [ $i -lt ${count} ]; do : > $i; i=$((i + 1)); done`, count);
  expect([seen.length, new Set(seen).size]).toEqual([count, count]);
  expect(await step(': > last', 1)).toEqual(['IN_CREATE ./last']);
});

test('a mask that cannot be seen is refused by name, and stopping leaves no watch', async () => {
  const watches = () => process.getActiveResourcesInfo().filter((name) => name === 'FSEventWrap').length;
  expect((await watch(inotify({ mask: ['open'] }))).minion.logged).toEqual([
    expect.stringContaining("the mask 'open'"),
  ]);
  const { beacons } = await watch(inotify({}));
  expect(watches()).toBeGreaterThan(0);
  await beacons.stop();
  await waitFor('the watches to end', () => watches() === 0);
});

test('a log is followed through both kinds of rotation', async () => {
  const log = (folder) => ({ log: { file: `${folder}/log`, tags: { bad: { regex: 'ERR' } } } });
  const { step } = await watch(log, { 'w/log': 'ERR old\n' });
  expect(await step("printf 'fine ERR\\nERR one\\nERR t' >> log", 1)).toEqual(['ERR one']);
  expect(await step('mv log log.1; echo wo >> log.1; echo ERR three, at length > log', 2)).toEqual([
    'ERR two',
    'ERR three, at length',
  ]);
  expect(await step('echo ERR four > log', 1)).toEqual(['ERR four']);
});

test.each(['rm -r logs', 'mv logs old'])('after `%s`, lines in a new folder come without a poll', async (removal) => {
  const cwd = scratch({ 'logs/log': '' });
  const { watcher, state } = await polled('log', { file: `${cwd}/logs/log`, tags: { bad: { regex: 'ERR' } } });
  onTestFinished(() => watcher.close());
  await watcher.poll();
  execFileSync('sh', ['-c', `${removal}; mkdir logs; echo ERR one > logs/log`], { cwd });
  await watcher.poll();
  fs.appendFileSync(`${cwd}/logs/log`, 'ERR two\n');
  await waitFor('both lines', () => state.sent.length >= 2);
  expect(state.sent.map(([, , { raw }]) => raw)).toEqual(['ERR one', 'ERR two']);
});

/** The journald beacon, over a script that stands in for journalctl. */
async function journal(script) {
  const folder = scratch({ journalctl: `#!/bin/sh\n${script}\n` });
  vi.stubEnv('PATH', `${folder}:${process.env.PATH}`);
  onTestFinished(() => void vi.unstubAllEnvs());
  const { watcher, state } = await polled('journald', { services: { app: { PRIORITY: 3 } } });
  onTestFinished(() => watcher.close());
  await watcher.poll();
  return { watcher, state };
}

test("journalctl's own complaint is passed on", async () => {
  const { state } = await journal('echo No journal files were opened. >&2; exit 1');
  await waitFor('its end', () => state.problems.some((problem) => problem.includes('journalctl ended')));
  expect(state.problems[0]).toBe('journalctl says: No journal files were opened.');
});

test('closing the journald beacon waits for journalctl to end', async () => {
  const { watcher, state } = await journal(`trap 'sleep 0.2; exit' TERM
    echo '{"PRIORITY": "3", "_PID": "'$$'"}'
    while :; do sleep 0.05; done`);
  const [, , { _PID }] = await waitFor('an entry', () => state.sent[0]);
  expect(fs.existsSync(`/proc/${_PID}`)).toBe(true);
  await watcher.close();
  expect(fs.existsSync(`/proc/${_PID}`)).toBe(false);
});

test('a missing service is told of once', async () => {
  const services = { gone: {}, down: {} };
  const { events, minion } = await watch(() => ({ service: { services } }), { 'init.d/down': '#!/bin/sh\nexit 3' });
  const count = (name) => events.filter(({ service_name }) => service_name === name).length;
  await waitFor('several checks', () => count('down') >= 4 && count('gone') > 0);
  expect([count('gone'), minion.logged]).toEqual([1, [expect.stringContaining('gone: there is no such service')]]);
});
