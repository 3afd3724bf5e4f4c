// What salt-call and the daemons log of states, commands, jobs and reactions.
import dgram from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const JSON_LOG = { log_fmt_logfile: 'json', log_level_logfile: 'debug' };

const fleet = sharedFleet({
  master: { ...JSON_LOG, reactor: [{ go: ['@ROOT@/go.sls'] }] },
  minions: { web1: JSON_LOG },
  files: {
    'go.sls': 'build: {local.state.apply: [tgt: web1, arg: [plain]]}',
    'srv/pillar/top.sls': "base: {'*': [own]}",
    'srv/pillar/own.sls': `word: hunter2-pillar
odd: it's "é" a/b hunter2-quoted
lines: "hunter2-first\\nhunter2-second"
made: {{ salt['cmd.run']('echo hunter2-made') }}`,
    'srv/salt/plain.sls': 'build: {cmd.run: [name: echo {{ 6 * 7 }}, cwd: /, unless: test -e /nothing]}',
    'srv/salt/fails.sls': 'doomed: {test.fail_without_changes: [comment: a comment]}',
    'srv/salt/broken.sls': '{{ missing.part }}',
    'srv/salt/encrypted.sls': '# -----BEGIN PGP MESSAGE-----\necho hunter2-decrypted: cmd.run',
    'srv/salt/secrets.sls': `include: [encrypted]
echo {{ pillar.word }} {{ pillar.get('given') }} https://me:hunter2-url@host: cmd.run
echo hunter2-quiet: {cmd.run: [output_loglevel: quiet, onlyif: echo hunter2-condition]}
labelled: {cmd.run: [name: echo hunter2-hidden, hide_output: True]}
nested: {module.run: [cmd.run: [cmd: echo hunter2-nested, output_loglevel: quiet]]}
echo $WORD: {cmd.run: [env: {WORD: hunter2-env}, stdin: hunter2-stdin]}
private: {file.managed: [name: @ROOT@/private, contents: hunter2-contents, show_changes: False]}
{% do salt['cmd.run']('echo hunter2-template', output_loglevel='quiet') %}
quoted:
  cmd.run:
    - name: {{ ('echo ' ~ pillar.odd | quote) | json }}
    - onlyif: {{ ('echo ' ~ pillar.odd | urlencode) | json }}
    - unless: {{ ('false <<END\\n' ~ [pillar.odd] | json ~ [pillar.odd] ~ '\\nEND') | json }}
account:
  test.nop:
    - password: hunter2-password
    - text: |
        {{ pillar.lines | indent(8) }}
`,
  },
});

const logged = async (...args) => (await fleet.saltCall('web1', ...args)).stderr;
const entriesOf = (file) =>
  (fleet.read(file) ?? '')
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

test('info names each state and command, debug adds the rendered SLS, and the default level neither', async () => {
  expect(await logged('state.apply', 'plain')).toBe('');
  expect((await logged('-l', 'info', 'state.apply', 'plain')).split('\n')).toEqual([
    "[INFO    ] Running the state cmd.run 'build' (echo 42) of plain.",
    "[INFO    ] Running the command 'test -e /nothing' in /.",
    "[INFO    ] Running the command 'echo 42' in /.",
    "[INFO    ] Finished the state cmd.run 'build' (echo 42) of plain: it made changes.",
    '',
  ]);
  expect(await logged('-l', 'debug', 'state.apply', 'plain')).toContain(
    '[DEBUG   ] Rendered salt://plain.sls:\n  | build:\n  |   cmd.run:\n  |   - name: echo 42\n',
  );
});

test('a failed state and a tree that does not compile are errors, which quote neither', async () => {
  expect(await logged('state.apply', 'fails')).toBe(
    "[ERROR   ] Finished the state test.fail_without_changes 'doomed' of fails: it failed.\n",
  );
  expect(await logged('state.apply', 'broken')).toBe(
    "[ERROR   ] The states could not be compiled. The job's return says why.\n",
  );
});

test('no pillar value, hidden argument or argument of a job is logged, even at debug', async () => {
  const run = await fleet.saltCall('web1', '-l', 'all', 'state.apply', 'secrets', 'pillar={given: hunter2-given}');
  expect(run.status).toBe(0);
  expect(run.stderr).toContain("Running the command 'echo <hidden> <hidden> https://<hidden>@host'");
  expect(run.stderr).toContain("Running the state cmd.run 'labelled' of secrets.");
  expect(run.stderr).toContain('- password: <hidden>');
  await fleet.salt('web1', 'cmd.run', 'echo hunter2-job');
  await fleet.salt('web1', 'test.exception', 'hunter2-thrown');
  await fleet.salt('web1', 'state.single', 'cmd.run', 'echo hunter2-single');
  const files = ['master/var/log/salt/master', 'minions/web1/var/log/salt/minion'].map((file) => fleet.read(file));
  expect(files[1]).toContain('Running the state cmd.run <hidden>.');
  expect([run.stderr, ...files].join().match(/hunter2-\w+/g)).toBeNull();
});

test("a reaction's lines have its event and job on the master, and its job on the minion", async () => {
  await fleet.saltCall('web1', 'event.send', 'go');
  const { jid } = (await fleet.events.waitFor(({ data }) => data.reaction?.id === 'build')).data;
  await fleet.events.waitFor(`salt/job/${jid}/ret/web1`);
  const ofJob = (file) => entriesOf(file).filter((entry) => entry.jid === jid);
  expect(ofJob('master/var/log/salt/master')).toMatchObject([
    { name: 'salt.utils.reactor', tag: 'go', minion: 'web1' },
  ]);
  expect(new Set(ofJob('minions/web1/var/log/salt/minion').map(({ name, minion }) => `${minion} ${name}`))).toEqual(
    new Set(
      ['salt.minion', 'salt.template', 'salt.state', 'salt.loaded.int.module.cmdmod'].map((name) => `web1 ${name}`),
    ),
  );
});

test('a command sends its last lines to syslog, and a format that cannot be used only gives a warning', async () => {
  const messages = [];
  const socket = dgram.createSocket('udp4').on('message', (message) => messages.push(String(message)));
  onTestFinished(() => void socket.close());
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  fleet.write({
    'other/etc/salt/minion': `id: other
root_dir: @ROOT@/other
file_roots: {base: [@ROOT@/srv/salt]}
pillar_roots: {base: []}
log_file: udp://127.0.0.1:${socket.address().port}/LOG_DAEMON
log_fmt_console: '%(nothing)s'
log_granular_levels: {salt.state: INFO}`,
  });
  const run = await fleet.spawn('salt-call', ['--local', 'state.apply', 'plain'], { home: 'other' }).finished();
  expect(run.status).toBe(0);
  expect(run.stderr).toMatch(/^\[WARNING \] .*line 6: 'log_fmt_console' must be 'json', or a format.*NOT applied/);
  await waitFor('the last line', () => messages.length === 3);
  expect(messages[2]).toMatch(/^<30>salt-call\[\d+\]: \[INFO {4}\] Finished the state/);
});
