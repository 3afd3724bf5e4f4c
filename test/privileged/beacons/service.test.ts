import { expect, test } from 'vitest';
import { waitFor } from '../../wait.ts';
import { bootContainer, type Container } from '../container.ts';
import { FILES, reader } from './runner.ts';

const IDLE = '[Service]\nExecStart=sleep 600\n';
/** This command lasts for as long as the file /run/hold exists. */
const HELD = `sh -c 'while [ -e /run/hold ]; do sleep 0.05; done'`;
const UNITS = {
  'ssh.service': `${IDLE}[Install]\nAlias=sshd.service\n`,
  'mariadb.service': `${IDLE}[Install]\nAlias=mysql.service\n`,
  'other.service': IDLE,
  'marker.service': IDLE,
  'worker@.service': IDLE,
  'backup.timer': '[Timer]\nOnActiveSec=1d\nUnit=other.service\n',
  'api.socket': '[Socket]\nListenStream=/run/api.sock\nService=other.service\n',
  'srv-my\\x2ddata.mount': '[Mount]\nWhat=tmpfs\nType=tmpfs\nWhere=/srv/my-data\n',
  'slow.service': `${IDLE}ExecStartPre=${HELD}\nExecReload=${HELD}\nExecStop=${HELD}\nRestart=on-failure\nRestartSec=1h\n`,
};

async function bootWithUnits(): Promise<Container> {
  const box = await bootContainer();
  const units = Object.entries(UNITS).map(([name, text]) => [`/etc/systemd/system/${name}`, text]);
  await box.write({ '/srv/minion': FILES.minion, '/srv/run.mjs': FILES['run.mjs'], ...Object.fromEntries(units) });
  await box.sh('systemctl enable ssh');
  return box;
}

/** Starts a service beacon. `next` gives each event as a line such as 'sshd up', and each problem as its text. */
function watch(box: Container, services: object, { interval = 3600, prefix = [] as string[] } = {}) {
  const settings = JSON.stringify({ service: { services, interval } });
  const read = reader(box.spawn([...prefix, 'node', '/srv/run.mjs', '/srv', settings]));
  async function next(): Promise<string> {
    const [tag, data] = (await read()) as [string, any]; // eslint-disable-line @typescript-eslint/no-explicit-any
    if (tag === 'problem') return data;
    expect(tag).toBe(`salt/beacon/box/service/${data.service_name}`);
    return `${data.service_name} ${data[data.service_name].running ? 'up' : 'down'}`;
  }
  async function expectAfter(script: string, ...expected: string[]): Promise<void> {
    await box.sh(script);
    const seen: string[] = [];
    while (seen.length < expected.length) seen.push(await next());
    expect(seen.toSorted(), script).toEqual(expected.toSorted());
  }
  /** Shows that nothing else has been sent: the next events are those of a unit that starts and stops now. */
  async function expectSilence(): Promise<void> {
    await expectAfter('systemctl reset-failed; systemctl start marker', 'marker up');
    await expectAfter('systemctl stop marker', 'marker down');
  }
  return { next, expectAfter, expectSilence };
}

// With an interval of an hour, the beacon polls once. Every later event comes from one of systemd's signals.
test('every kind of unit is reported at once, and no unit causes an event for another', async () => {
  const box = await bootWithUnits();
  const names = [
    'sshd',
    'backup.timer',
    'api.socket',
    'srv-my\\x2ddata.mount',
    'worker@1',
    'worker@a\\x2db',
    'worker@é',
  ];
  const all = [...names, 'marker', 'mysql'];
  const { expectAfter, expectSilence } = watch(box, Object.fromEntries(all.map((name) => [name, {}])));
  await expectAfter('', ...all.map((name) => `${name} down`), "Beacon 'service': mysql: there is no such service");
  for (const name of names) {
    await expectAfter(`systemctl start '${name}'`, `${name} up`);
    await expectAfter(`systemctl stop '${name}'`, `${name} down`);
  }
  await expectAfter('systemctl start ssh', 'sshd up');
  await expectAfter('mount -t tmpfs by-hand /srv/my-data', 'srv-my\\x2ddata.mount up');
  await expectAfter('umount /srv/my-data', 'srv-my\\x2ddata.mount down');
  await expectAfter('systemctl enable --now mariadb', 'mysql up');
  await expectAfter('systemctl kill --signal=KILL mariadb', 'mysql down');
  await box.sh('systemctl start other worker@2; systemctl stop other; systemctl daemon-reload');
  await expectSilence();

  const regular = watch(box, { sshd: {} }, { interval: 0.1 });
  await regular.expectAfter('', 'sshd up', 'sshd up', 'sshd up');
});

test('a start, reload or restart that is under way is no outage, but a crash and a start that hangs are', async () => {
  const box = await bootWithUnits();
  const reach = (state: string) =>
    waitFor(state, async () => (await box.run('systemctl', 'is-active', 'slow')).stdout.trim() === state);
  await box.sh('touch /run/hold; systemctl start --no-block slow');
  await reach('activating');
  const { expectAfter, expectSilence } = watch(box, { slow: { grace: 600 }, marker: {} });
  await expectAfter('', 'marker down');
  await watch(box, { slow: { grace: 0.3 } }).expectAfter('', 'slow down');
  await expectSilence();
  await expectAfter('rm /run/hold', 'slow up');

  for (const [action, state] of Object.entries({ reload: 'reloading', restart: 'deactivating' })) {
    await box.sh(`touch /run/hold; systemctl ${action} --no-block slow`);
    await reach(state);
    await expectSilence();
    await box.sh('rm /run/hold');
    await reach('active');
    await expectSilence();
  }

  await box.sh('touch /run/hold; systemctl stop --no-block slow');
  await reach('deactivating');
  await expectSilence();
  await expectAfter('rm /run/hold', 'slow down');
  await expectAfter('systemctl start slow', 'slow up');
  await expectAfter('systemctl kill --signal=KILL slow', 'slow down');
  await reach('activating');
});

test('it needs no root, asks nothing while idle, and goes on without the system bus', async () => {
  const box = await bootWithUnits();
  await box.write({ '/usr/local/bin/systemctl': '#!/bin/sh\necho "$*" >> /tmp/calls\nexec /usr/bin/systemctl "$@"\n' });
  await box.sh('chmod +x /usr/local/bin/systemctl; install -m 666 /dev/null /tmp/calls');
  const prefix = ['setpriv', '--reuid=nobody', '--regid=nogroup', '--clear-groups'];
  const asNobody = watch(box, { 'backup.timer': { onchangeonly: true, delay: 0.2 } }, { prefix });
  await asNobody.expectAfter('', 'backup.timer down');
  await asNobody.expectAfter('systemctl start backup.timer', 'backup.timer up');
  await asNobody.expectAfter('systemctl stop backup.timer', 'backup.timer down');
  expect(await box.sh(': > /tmp/calls; sleep 1; cat /tmp/calls')).toBe('');

  const asRoot = watch(box, { 'api.socket': {} });
  await asRoot.expectAfter('', 'api.socket down');
  await box.sh('systemctl mask --now dbus.socket dbus.service');
  await waitFor('the complaint', async () => (await asNobody.next()).includes('cannot listen to systemd'));
  await asRoot.expectAfter('systemctl start api.socket', 'api.socket up');
  await asRoot.expectAfter('systemctl stop api.socket', 'api.socket down');
  await box.sh('systemctl daemon-reexec; systemctl start api.socket');
  // A reading that falls into the moment in which systemd is away is reported as a problem.
  await waitFor('the start', async () => (await asRoot.next()) === 'api.socket up');
});
