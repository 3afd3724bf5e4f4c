import { nanos } from 'nats';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { Connection } from '../../src/bus/connection/connection.ts';
import { certificateFingerprint } from '../../src/bus/connection/dial.ts';
import { keyPairOf } from '../../src/bus/auth/nkeys.ts';
import { linkOver } from '../../src/bus/rpc/master-link.ts';
import { Child } from '../child.ts';
import { asMinion, asOperator, CREDENTIALS, credentialsOf, eventHeaders } from '../fleet/client.ts';
import { BIN, type Fleet, sharedFleet, startFleet, waitFor } from '../fleet/fleet.ts';

const servers = (fleet: Fleet): number[] =>
  fleet.processes().flatMap(({ pid, command }) => (/^\S*nats-server\S* --config/.test(command) ? [pid] : []));

describe('processes', () => {
  const fleet = sharedFleet();

  test('a second daemon on the same data, or on a taken port, says what is wrong', async () => {
    fleet.write({
      'other/etc/salt/master': fleet.read('master/etc/salt/master')?.replace('/master\n', '/other\n') ?? '',
    });
    const [master, minion, other] = await Promise.all([
      fleet.spawn('salt-master', []).finished(),
      fleet.spawn('salt-minion', [], { home: 'minions/web1' }).finished(),
      fleet.spawn('salt-master', [], { home: 'other' }).finished(),
    ]);
    expect(master.stderr).toContain('Another salt-master is running');
    expect(minion.stderr).toContain('Another salt-minion is running');
    expect(other.stderr).toMatch(new RegExp(`${fleet.port}.*in use`));
    for (const { status } of [master, minion, other]) expect(status).toBeGreaterThan(0);
  });

  test('a killed nats-server is started again, and a reconnection is no start', async () => {
    const [server = NaN] = servers(fleet);
    process.kill(server, 'SIGKILL');
    await fleet.minion('web1').printed(/is lost[^]*Connected to the master/);
    expect((await fleet.salt('web1', 'test.ping', '--out=json')).json).toEqual({ web1: true });
    await fleet.events.sync();
    expect(fleet.events.all('salt/minion/web1/start')).toHaveLength(1);
  });

  test('arguments, returns and events may have megabytes', async () => {
    const text = 'é0123456789'.repeat(300_000);
    const { certificate, master } = credentialsOf(fleet);
    const dial = {
      servers: [`127.0.0.1:${fleet.port}`],
      certificate,
      key: keyPairOf(master),
      name: 'test',
      reconnect: false,
    };
    const connection = await Connection.open(dial);
    const { ask, events } = linkOver(connection);
    try {
      await ask('jobs.issue', { tgt: 'web1', fun: 'test.echo', arg: [text], user: 'test', wait: 60 });
      await events.publish({
        id: randomUUID(),
        tag: 'salt/minion/web1/big',
        data: new Map([['text', text]]),
        cause: null,
      });
    } finally {
      await connection.close();
    }
    const { data } = await fleet.events.waitFor(
      ({ tag, data }) => tag.endsWith('/ret/web1') && data['fun'] === 'test.echo',
      // Four processes each handle the megabytes several times, which is slow on a loaded machine.
      { timeout: 120_000 },
    );
    expect(data['return'] === text).toBe(true);
    expect((await fleet.events.waitFor('salt/minion/web1/big')).data['text'] === text).toBe(true);
  });

  test('SIGTERM ends both daemons with 0, and nats-server outlives no master', async () => {
    await fleet.minion('web1').stop();
    await fleet.master.stop();
    expect([fleet.minion('web1').status, fleet.master.status, servers(fleet)]).toEqual([0, 0, []]);
    await fleet.startMaster();
    expect(servers(fleet)).toHaveLength(1);
    await fleet.master.kill();
    await waitFor('nats-server to end', () => servers(fleet).length === 0);
  });
});

test('a minion holds to master_finger, and to the certificate that it first saw', async () => {
  const fleet = await startFleet({ minions: [] });
  const finger = certificateFingerprint(credentialsOf(fleet).certificate);
  const doubter = await fleet.addMinion('doubter', { master_finger: 'aa:bb' }, { wait: false });
  const minion = await fleet.addMinion('web1', { master_finger: finger, acceptance_wait_time: 1 });
  await doubter.printed(/is not master_finger/);
  expect(fleet.events.all(({ data }) => data['id'] === 'doubter')).toEqual([]);
  await fleet.master.stop();
  for (const { pid, command } of fleet.processes()) if (command.includes('state.event')) process.kill(pid);
  fs.rmSync(fleet.path(CREDENTIALS));
  await fleet.startMaster();
  await minion.printed(/does not show the certificate that this minion has pinned/);
  const doctor = new Child(path.join(BIN, 'brine'), ['doctor', '-c', fleet.path('minions/web1/etc/salt')]);
  expect((await doctor.finished()).stdout).toMatch(/FAIL +connection .*has pinned.*\n.*delete the pin named above/);
});

describe('delivery', () => {
  const fleet = sharedFleet({
    master: { reactor: [{ 'note/*': ['@ROOT@/note.sls'] }] },
    minions: { web1: { acceptance_wait_time: 1 } },
    files: {
      'note.sls': "note:\n  local.cmd.run:\n    - tgt: web1\n    - arg: ['echo ran >> @ROOT@/{{ tag }}']\n",
      'note/': '',
    },
  });
  const ran = (name: string): Promise<string> => waitFor(name, () => fleet.read(`note/${name}`) || undefined);
  const jobsFor = (name: string): unknown[] =>
    fleet.events.all(
      ({ tag, data }) => /^salt\/job.*new$/.test(tag) && JSON.stringify(data['arg']).includes(`note/${name}`),
    );

  test('events from an outage arrive once and in order, over a restart of the minion', async () => {
    const gate = `while [ ! -e ${fleet.path('go')} ]; do sleep 0.05; done`;
    const funs = 'cmd.run,event.send,event.send,event.send,file.touch';
    await fleet.salt(
      '--async',
      'web1',
      funs,
      gate,
      ',',
      'held/1',
      ',',
      'held/2',
      ',',
      'held/3',
      ',',
      fleet.path('sent'),
    );
    await fleet.minion('web1').printed(/Running job \d+: cmd.run,event/);
    await fleet.master.stop();
    fleet.write({ go: '' });
    await waitFor('the events to be sent', () => fleet.read('sent') !== undefined);
    await fleet.minion('web1').kill();
    await fleet.startMaster();
    expect(fleet.events.all(/^held/)).toEqual([]);
    await fleet.startMinion('web1');
    expect(fleet.events.all(/^held/).map(({ tag }) => tag)).toEqual(['held/1', 'held/2', 'held/3']);
  });

  test('a reaction runs once for an event that comes again, or is read again', async () => {
    const [sender, operator] = await Promise.all([asMinion(fleet, 'sender'), asOperator(fleet)]);
    const { streams, consumers } = await operator.jetstreamManager({ timeout: 20_000 });
    const headers = eventHeaders();
    const store = async (): Promise<boolean> =>
      !(await sender.request('minion.sender.note.twice', '{}', { headers, timeout: 20_000 })).json<{
        duplicate?: true;
      }>().duplicate;
    await store();
    expect(await store()).toBe(false);
    // One change of the window does not always make the server forget the ids that it holds.
    let windowMs = 100;
    await waitFor('the duplicate window to pass', async () => {
      await streams.update('BRINE_EVENTS', { duplicate_window: nanos(windowMs++) });
      return store();
    });
    await ran('twice');
    // Without its consumer, the next reactor reads the log from the start.
    fleet.master.freeze();
    for await (const { name } of consumers.list('BRINE_EVENTS'))
      if (name.startsWith('reactor-')) await consumers.delete('BRINE_EVENTS', name);
    await fleet.restartMaster('SIGKILL');
    await fleet.saltRun('event.send', 'note/after');
    await ran('after');
    await fleet.events.sync();
    expect(fleet.events.all('note/twice')).toHaveLength(2);
    expect(jobsFor('twice')).toHaveLength(1);
    expect(await ran('twice')).toBe('ran\n');
  });

  test('after SIGKILL a job is reported interrupted, a reaction waits, and a typed job does not', async () => {
    await fleet.salt('--async', 'web1', 'test.sleep', '600');
    const [, jid] = await fleet.minion('web1').printed(/Running job (\d+): test.sleep/);
    await fleet.minion('web1').kill();
    await fleet.salt('-t', '1', 'web1', 'cmd.run', `echo ran >> ${fleet.path('note/typed')}`);
    await fleet.saltRun('event.send', 'note/waited');
    const { data } = await fleet.events.waitFor(({ data }) => JSON.stringify(data['arg'] ?? '').includes('note/typed'));
    await sleep(Math.max(0, Number(data['expires']) * 1000 - Date.now()));
    await fleet.startMinion('web1');
    expect(await ran('waited')).toBe('ran\n');
    const report = await fleet.events.waitFor(`salt/job/${jid}/ret/web1`);
    expect(report.data).toMatchObject({ success: false, return: expect.stringContaining('interrupted') });
    expect(fleet.read('note/typed')).toBeUndefined();
  });
});
