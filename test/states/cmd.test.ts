import fs from 'node:fs';
import { expect, test } from 'vitest';
import type { Fields } from '../../src/data/values/value.ts';
import { LocalMinion } from '../modules/minion.ts';
import { waitFor } from '../wait.ts';

test('a dry run names the command, a real run runs it, and `creates` stops the next', async () => {
  const minion = new LocalMinion();
  const state = {
    name: 'echo $WORD > made',
    cwd: minion.root,
    env: [{ WORD: 'hi' }],
    umask: 77,
    creates: minion.path('made'),
  };
  expect(await minion.state('cmd.run', state, { test: true })).toMatchObject({
    result: null,
    changes: { cmd: state.name },
  });
  expect(fs.existsSync(state.creates)).toBe(false);
  expect(await minion.state('cmd.run', state)).toMatchObject({ result: true, changes: { retcode: 0 } });
  expect([minion.read('made'), fs.statSync(state.creates).mode & 0o777]).toEqual(['hi\n', 0o600]);
  expect((await minion.state('cmd.run', state)).changes).toEqual({});
});

const ran = (retcode: number | null, stdout: unknown = '', more = {}): object => ({
  pid: expect.any(Number),
  retcode,
  stdout,
  stderr: '',
  ...more,
});

test.for<[Fields, boolean, object]>([
  [{ name: 'echo no; exit 3' }, false, ran(3, 'no')],
  [{ name: 'exit 3', success_retcodes: [3] }, true, ran(0)],
  [{ name: 'echo secret', hide_output: true }, true, ran(0)],
  [{ name: 'true', bg: true }, true, ran(null)],
  [{ name: 'sleep 60', timeout: 0.05 }, false, ran(1, expect.stringContaining('Timed out'))],
  [{ name: 'sleep 60', timeout: 0.05, ignore_timeout: true, hide_output: true }, true, ran(0)],
  [{ name: 'true', cwd: '/no/such/folder' }, false, {}],
  [{ name: 'true', user: 'no-such-user' }, false, {}],
  [{ name: 'true', root: '/mnt' }, false, {}],
  [{ name: 'true', stateful: true }, true, {}],
  [{ name: 'echo changed=no', stateful: true }, true, {}],
  [{ name: 'echo work; echo changed=yes k=v', stateful: true }, true, ran(0, 'work', { changed: 'yes', k: 'v' })],
  [{ name: `echo '{"changed": true, "comment": "x"}'`, stateful: true }, true, ran(0, '', { changed: true })],
  [{ name: 'echo just words', stateful: true }, false, ran(0, 'just words')],
  [{ name: 'echo changed=maybe', stateful: true }, false, ran(0, 'changed=maybe')],
])('cmd.run %j', async ([state, result, changes]) => {
  const answer = await new LocalMinion().state('cmd.run', state);
  expect([answer.result, answer.changes]).toEqual([result, changes]);
});

test('a dry run of a stateful command runs its test_name instead', async () => {
  const minion = new LocalMinion();
  const state = { name: 'touch made', cwd: minion.root, stateful: [{ test_name: 'echo changed=yes comment=due' }] };
  expect(await minion.state('cmd.run', state, { test: true })).toMatchObject({ result: null, comment: 'due' });
  expect(fs.existsSync(minion.path('made'))).toBe(false);
});

const SCRIPTS = { 'salt/greet.sh': '#!/bin/sh\necho "{{ who }}" "$#" "$1"\n', 'work/': '' };

test.for<[Fields, string]>([
  [{ name: 'salt://greet.sh "a b" c' }, '{{ who }} 2 a b'],
  [{ name: 'id', source: 'salt://greet.sh', args: ['$HOME x'] }, '{{ who }} 1 $HOME x'],
  [{ name: 'salt://greet.sh', template: 'jinja', defaults: { who: 'a' }, context: { who: 'b' } }, 'b 0'],
  [{ name: 'salt://greet.sh', template: 'jinja', who: 'c' }, 'c 0'],
])('cmd.script %j', async ([state, stdout]) => {
  const minion = new LocalMinion('', SCRIPTS);
  expect(await minion.state('cmd.script', { ...state, cwd: minion.path('work') })).toMatchObject({
    result: true,
    changes: { stdout },
  });
  expect(fs.readdirSync(minion.path('work'))).toEqual([]);
});

test('a missing script fails, but not in a dry run', async () => {
  const minion = new LocalMinion();
  const state = { name: 'salt://none.sh' };
  expect(await minion.state('cmd.script', state, { test: true })).toMatchObject({ result: null });
  expect(await minion.state('cmd.script', state)).toMatchObject({ result: false, changes: { cache_error: true } });
});

test('a script in the background runs to its end, and is then removed', async () => {
  const minion = new LocalMinion('', { 'salt/s.sh': '#!/bin/sh\ntouch done\n', 'work/': '' });
  await minion.call('cmd.script', ['salt://s.sh'], { cwd: minion.path('work'), bg: true });
  await waitFor(
    'the script to end',
    () => !fs.readdirSync(minion.path('work')).some((name) => name.endsWith('.sh')) || undefined,
  );
  expect(fs.readdirSync(minion.path('work'))).toEqual(['done']);
});

test.for([true, false])('the waiting states run only after a change (%s)', async (changed) => {
  const sls = `
cause: test.succeed_${changed ? 'with' : 'without'}_changes
a: {cmd.wait: [name: echo a, watch: [cause]]}
b: {cmd.wait_script: [name: 'salt://greet.sh', watch: [cause]]}
c: {module.wait: [name: test.ping, watch: [cause]]}
d: {event.wait: [watch: [cause]]}
`;
  const answer = await new LocalMinion('', { ...SCRIPTS, 'salt/s.sls': sls }).call('state.apply', ['s']);
  const outcomes = Object.values(answer as object).map(({ result, changes }) => [
    result,
    Object.keys(changes).length > 0,
  ]);
  expect(outcomes).toEqual(Array.from({ length: 5 }, () => [true, changed]));
});

test.for<[string, string[], Fields, unknown]>([
  ['cmd.run', ['echo {{ opts.id }}'], { template: 'jinja' }, 'web1'],
  ['cmd.which', ['sh'], {}, expect.stringMatching(/bin\/sh$/)],
  ['cmd.which', ['no-such-program'], {}, null],
  ['cmd.has_exec', ['sh'], {}, true],
  ['cmd.exec_code', ['sh', 'echo "$1"'], { args: 'a  b' }, 'a  b'],
  ['cmd.script_retcode', ['salt://greet.sh'], {}, 0],
  ['cmd.script_retcode', ['salt://none.sh'], {}, 1],
])('%s %j', async ([name, args, kwargs, answer]) => {
  expect(await new LocalMinion('', SCRIPTS).call(name, args, kwargs)).toEqual(answer);
});

test("from a template, a script's arguments get no shell", async () => {
  const minion = new LocalMinion('', SCRIPTS);
  minion.direct = false;
  expect(await minion.call('cmd.script', ['salt://greet.sh', '$HOME; id'])).toMatchObject({
    stdout: '{{ who }} 2 $HOME;',
  });
});
