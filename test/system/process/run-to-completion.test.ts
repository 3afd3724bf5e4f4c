import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runToCompletion } from '../../../src/system/process/run-to-completion.ts';
import { listProcesses } from '../../../src/system/process/table.ts';
import { scratch } from '../../scratch.ts';
import { waitFor } from '../../wait.ts';

/** It waits for the file `go`, then prints more than a pipe holds, and makes `done` only if every write worked. */
const PATIENT = `set -e; echo $$ > pid; while [ -e pid ] && [ ! -e go ]; do sleep 0.02; done
head -c 1000000 /dev/zero; head -c 1000000 /dev/zero >&2; echo more; touch done`;

async function abortWith(reason: string): Promise<{ cwd: string; ended: Promise<unknown>; pid: string }> {
  const cwd = scratch({});
  const job = new AbortController();
  const ended = runToCompletion(['sh', '-c', PATIENT], { cwd, signal: job.signal });
  const file = path.join(cwd, 'pid');
  const pid = await waitFor('its start', () => fs.existsSync(file) && fs.readFileSync(file, 'utf8').trim());
  job.abort(reason);
  return { cwd, ended, pid };
}

test('gives the status and both outputs', async () => {
  const result = await runToCompletion(['sh', '-c', 'echo "$1"; echo two > /dev/stderr; exit 7', 'sh', '$a b'], {});
  expect(result).toMatchObject({ retcode: 7, stdout: '$a b\n', stderr: 'two\n', leftRunning: false });
  await expect(runToCompletion(['no-such-tool'], {})).rejects.toThrow('there is no such program');
});

test('a program that is killed does not pass for one that succeeded', async () => {
  expect((await runToCompletion(['sh', '-c', 'kill -KILL $$'], {})).retcode).toBe(137);
  expect((await runToCompletion(['sh', '-c', 'kill -KILL 0'], {})).retcode).toBe(-9);
});

test('a stopped job leaves the program running, and it can still write', async () => {
  const { cwd, ended } = await abortWith('SIGTERM');
  await expect(ended).rejects.toThrow('left to finish');
  fs.writeFileSync(path.join(cwd, 'go'), '');
  await waitFor('its end', () => fs.existsSync(path.join(cwd, 'done')));
});

test('kill_job ends it all the same', async () => {
  const { ended, pid } = await abortWith('SIGKILL');
  await expect(ended).rejects.toThrow('killed with its job');
  await waitFor('its end', () => !fs.existsSync(`/proc/${pid}/cwd`));
});

test("what a daemon keeps alive does not show the daemon's name to pgrep", async () => {
  const cwd = scratch({ 'tea-daemon': '#!/bin/sh\nsleep 600 &\necho $! > pid\n' });
  await runToCompletion([path.join(cwd, 'tea-daemon')], { cwd });
  onTestFinished(() => void process.kill(Number(fs.readFileSync(path.join(cwd, 'pid'), 'utf8'))));
  expect((await listProcesses()).filter(({ argv }) => argv.join().includes(cwd))).toEqual([]);
});
