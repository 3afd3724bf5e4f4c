import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { scratch } from '../scratch.ts';
import { waitFor } from '../wait.ts';
import { polled } from './polling.ts';
import { watch } from './watching.ts';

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
