import fs from 'node:fs';
import os from 'node:os';
import { expect, test } from 'vitest';
import type { Data, Fields } from '../../src/data/values/value.ts';
import { waitFor } from '../wait.ts';
import { LocalMinion } from './minion.ts';

test.each<[string, Data[], Fields, unknown, number]>([
  ['run', ['echo a | tr a b; echo c >&2; echo d'], {}, 'b\nc\nd', 0],
  ['run', ['echo "a  b" | c'], { python_shell: false }, 'a  b | c', 0],
  ['run', [['echo', 1, '$x']], { python_shell: false }, '1 $x', 0],
  ['run', ['pwd; cat', '/', 'a\\nb'], {}, '/\na\nb', 0],
  ['run', ['cat'], { stdin: 'a\\nb', stdin_raw_newlines: true }, 'a\\nb', 0],
  ['run', ['echo " a "'], { rstrip: false }, ' a \n', 0],
  ['run', ['echo $A-$B-$LC_TIME'], { env: [{ A: 1 }, { B: null }] }, '1--C', 0],
  [
    'run',
    ['/usr/bin/env'],
    { python_shell: false, clean_env: true, reset_system_locale: false, env: { A: true } },
    'A=True',
    0,
  ],
  ['run', ['echo ${PATH%%:*}'], { prepend_path: '/opt/x' }, '/opt/x', 0],
  ['run', ['umask'], { umask: 27 }, '0027', 0],
  ['run', ['echo x; exit 4'], {}, 'x', 4],
  ['run', ['echo x; exit 4'], { ignore_retcode: true, hide_output: true }, '', 0],
  ['run', ['sleep 600'], { timeout: 0.1 }, 'sleep 600 : Timed out after 0.1 seconds', 1],
  ['run', ['id -un'], { runas: os.userInfo().username }, os.userInfo().username, 0],
  ['retcode', [false], {}, 1, 1],
  ['retcode', ['exit 3'], { success_retcodes: '2, 3' }, 0, 0],
  ['retcode', ['echo fine; exit 3'], { success_stdout: ['in'] }, 0, 0],
  ['run_stdout', ['echo a; echo b >&2'], {}, 'a', 0],
  ['run_stderr', ['echo a; echo b >/dev/stderr'], {}, 'b', 0],
  ['run_all', ['echo a; echo b >&2; exit 2'], {}, { pid: expect.any(Number), retcode: 2, stdout: 'a', stderr: 'b' }, 2],
])('cmd.%s %j %j', async (name, args, kwargs, answer, retcode) => {
  const minion = new LocalMinion();
  expect([await minion.call(`cmd.${name}`, args, kwargs), minion.retcode]).toEqual([answer, retcode]);
});

test('a call from a template gets a shell only from cmd.shell', async () => {
  const minion = new LocalMinion();
  minion.direct = false;
  expect(await minion.call('cmd.run', ['echo a; echo b'])).toBe('a; echo b');
  expect(await minion.call('cmd.shell', ['echo a; echo b'])).toBe('a\nb');
});

test('bg answers while the command still runs', async () => {
  const minion = new LocalMinion();
  expect(
    await minion.call('cmd.run', ['until [ -e go ]; do sleep 0.05; done; touch done', minion.root], { bg: true }),
  ).toBe('');
  fs.writeFileSync(minion.path('go'), '');
  await waitFor('the command', () => fs.existsSync(minion.path('done')));
});

test.each<[Fields, string]>([
  [{ cwd: 'relative' }, 'must be the absolute path of an existing folder'],
  [{ shell: '/no/sh' }, 'The shell /no/sh is missing, or cannot be executed'],
  [{ runas: 'no-such-user' }, "There is no user 'no-such-user'"],
  [{ group: 'no-such-group' }, "There is no group 'no-such-group'"],
  [{ umask: '089' }, 'octal'],
  [{ env: 'A=1' }, "'env' must be a mapping"],
  [{ use_vt: true }, "'use_vt' is an option of Salt's"],
  [{ raise_err: true }, 'went wrong'],
])('cmd.run fails with %j', async (kwargs, message) => {
  await expect(new LocalMinion().call('cmd.run', ['echo went wrong; exit 1'], kwargs)).rejects.toThrow(message);
});
