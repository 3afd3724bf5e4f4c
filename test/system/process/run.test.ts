import fs from 'node:fs';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { run, which } from '../../../src/system/process/run.ts';
import { quoteWord, splitWords } from '../../../src/system/process/words.ts';
import { scratch } from '../../scratch.ts';
import { waitFor } from '../../wait.ts';

function isAlive(pid: number): boolean {
  try {
    return !/\) Z /.test(fs.readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

test.each([false, true])(
  'passes input, folder and variables, and captures output (real pipes: %s)',
  async (realPipes) => {
    const cwd = scratch();
    const options = { cwd, env: { A: 'é' }, stdin: 'in ', realPipes };
    expect(await run(['/bin/sh', '-c', 'cat; pwd; echo $A >&2; exit 3'], options)).toMatchObject({
      retcode: 3,
      stdout: `in ${cwd}\n`,
      stderr: 'é\n',
    });
  },
);

test('merges the streams in order, and lets a script open /dev/stderr', async () => {
  const { stdout } = await run(['sh', '-c', 'echo 1; echo 2 >/dev/stderr; echo 3'], { mergeStderr: true });
  expect(stdout).toBe('1\n2\n3\n');
});

test('output past the limit is an error, or is marked for a caller that allows it', async () => {
  const argv = ['sh', '-c', 'printf first; head -c 5000000 /dev/zero; printf final'];
  const options = { maxOutput: 10, stdin: 'x'.repeat(1e6) };
  await expect(run(argv, options)).rejects.toThrow('cut off at 10 bytes');
  expect(await run(argv, { ...options, allowTruncation: true })).toMatchObject({
    retcode: 0,
    stdout: 'first\n[output truncated: 5000000 bytes are missing here]\nfinal',
    truncated: true,
  });
  expect(await run(['printf', '0123456789'], options)).toMatchObject({ stdout: '0123456789', truncated: false });
});

test('a time-out ends the whole group', async () => {
  // On a slow machine the time may be up before there is a grandchild.
  const result = await waitFor('a run that got far enough', async () => {
    const tried = await run(['sh', '-c', 'sleep 600 & echo $!; wait'], { timeout: 0.5 });
    return tried.stdout !== '' && tried;
  });
  expect(result).toMatchObject({ timedOut: true, retcode: -9, stdout: expect.stringMatching(/^\d+\n$/) });
  await waitFor('the grandchild to end', () => !isAlive(Number(result.stdout)));
});

test.each([
  ['SIGHUP', '', -1],
  [undefined, '', -15],
  ['SIGTERM', 'trap "" TERM;', -9],
])('an abort for the reason %s ends the whole group of `%s`', async (reason, prelude, retcode) => {
  const cwd = scratch();
  const job = new AbortController();
  const running = run(['sh', '-c', `${prelude} sleep 600 & echo $!; touch up; wait`], { cwd, signal: job.signal });
  await waitFor('the start', () => fs.existsSync(`${cwd}/up`));
  job.abort(reason);
  const result = await running;
  expect(result.retcode).toBe(retcode);
  await waitFor('the grandchild to end', () => !isAlive(Number(result.stdout)));
});

test.each([false, true])('a daemon may keep the pipes and write on (real pipes: %s)', async (realPipes) => {
  const cwd = scratch();
  const daemon = 'until [ -e go ]; do sleep 0.05; done; echo late; touch survived; exec sleep 600';
  const { stdout } = await run(['sh', '-c', `(${daemon}) & echo $!`], { cwd, realPipes });
  onTestFinished(() => void process.kill(Number(stdout)));
  fs.writeFileSync(`${cwd}/go`, '');
  await waitFor('the daemon to write', () => fs.existsSync(`${cwd}/survived`));
  expect(isAlive(Number(stdout))).toBe(true);
});

test.each([
  [['no-such-program'], {}, 'there is no such program'],
  [['true'], { cwd: '/no/such' }, 'the folder /no/such does not exist'],
  [['echo', 'a\0'], {}, 'NUL'],
  [['true'], { signal: AbortSignal.abort(), realPipes: true }, 'was not started'],
])('%j with %j is refused', async (argv, options, message) => {
  await expect(run(argv, options)).rejects.toThrow(message);
});

test('which finds only executable files', () => {
  const root = scratch({ tool: '#!/bin/sh', notes: '', 'folder/': '' });
  expect(['tool', 'notes', 'folder'].map((name) => which(name, root))).toEqual([`${root}/tool`, undefined, undefined]);
});

test('splits words as shlex does, and quoting is its inverse', () => {
  expect(splitWords(String.raw` a'b c' "" "\"\n" \ $x #y|z`)).toEqual(['ab c', '', String.raw`"\n`, ' $x', '#y|z']);
  expect(() => splitWords('a "b')).toThrow('does not close');
  const roundTrip = fc.property(fc.array(fc.string()), (words) => {
    expect(splitWords(words.map(quoteWord).join(' '))).toEqual(words);
  });
  fc.assert(roundTrip, { seed: 1 });
});
