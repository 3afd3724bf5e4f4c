// What the master does by itself: it erases what is old or deleted, accounts for expired jobs, and keeps its loops going.
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connectLocally, readCredentials } from '../../src/bus/auth/credentials.ts';
import { createSeed } from '../../src/bus/auth/nkeys.ts';
import { KeyValueStore } from '../../src/bus/kv/store.ts';
import { loadMasterConfig } from '../../src/config/master.ts';
import { dict } from '../../src/data/values/value.ts';
import { toWire } from '../../src/data/json/wire.ts';
import { loadPresent, savePresent } from '../../src/presence/store.ts';
import { asMinion, asOperator, eventHeaders } from '../fleet/client.ts';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const SEED = createSeed('user');
const WAIT_FOR_GO = 'until [ -e @ROOT@/go ]; do sleep 0.1; done';

const fleet = sharedFleet({
  master: {
    keep_jobs_seconds: 2,
    reactor_job_ttl: 3,
    reactor: ['once', 'absent', 'long'].map((name) => ({ [name]: [`@ROOT@/${name}.sls`] })),
  },
  minions: {
    web1: { acceptance_wait_time: 1 },
    doomed: {
      grains: { note: `doomed-grain${'x'.repeat(300_000)}` },
      mine_functions: { 'test.echo': ['doomed-mine'] },
    },
  },
  files: {
    'once.sls': 'go: {runner.event.send: [tag: acted]}',
    'absent.sls': 'go: {local.test.ping: [tgt: sender]}',
    'long.sls': `go: {local.cmd.shell: [tgt: web1, arg: ['${WAIT_FOR_GO}']]}`,
    'srv/pillar/top.sls': "base: {'*': [own]}",
    'srv/pillar/own.sls': 'secret: {{ grains.id }}-pillar-1',
  },
});

const config = () => loadMasterConfig(fleet.path('master/etc/salt'), vi.fn());

function isOnDisk(text: string): boolean {
  const folder = config().data_dir;
  return fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }).some((name) => {
    try {
      return fs.readFileSync(path.join(folder, name)).includes(text);
    } catch (error) {
      // Folders and sockets hold nothing, and the server may have removed a file meanwhile.
      if (['EISDIR', 'ENXIO', 'ENOENT'].includes(error.code)) return false;
      throw error;
    }
  });
}

async function connect() {
  const bus = await connectLocally(config(), readCredentials(config()), 'master');
  onTestFinished(() => bus.close());
  return bus;
}

async function send(tag: string, count = 1, id?: string): Promise<void> {
  const client = await asMinion(fleet, 'sender', SEED);
  const one = () => client.request(`minion.sender.${tag}`, '{}', { headers: eventHeaders(id), timeout: 20_000 });
  await Promise.all(Array.from({ length: count }, one));
  await client.close();
}

const isKept = async (jid: string): Promise<boolean> => (await fleet.saltRun('jobs.list_job', jid)).status === 0;
const jobFor = (tag: string) => fleet.events.waitFor(({ data }) => data.reaction?.tag === tag);

test("a deleted minion's pillar, grains and mine leave the disk, with their earlier versions", async () => {
  fleet.write({ 'srv/pillar/own.sls': 'secret: {{ grains.id }}-pillar-2' });
  await fleet.salt('*', 'saltutil.refresh_pillar');
  const secrets = ['doomed-pillar-1', 'doomed-pillar-2', 'doomed-grain', 'doomed-mine'];
  await waitFor('all of it to be stored', () => secrets.every(isOnDisk));
  await fleet.minion('doomed').stop();
  await fleet.saltKey('-y', '-d', 'doomed');
  await waitFor('all of it to be gone', () => !secrets.some(isOnDisk));
  expect((await new KeyValueStore(await connect(), 'minions').rows()).get('web1').get('pillar')).toEqual(
    dict({ secret: 'web1-pillar-2' }),
  );
});

test('old jobs leave every reader and the disk, but not while they wait or run', async () => {
  await send('long');
  await send('absent', 200);
  const [long, waiting] = [(await jobFor('long')).data.jid, (await jobFor('absent')).data.jid];
  // The question that issues this job, the job and its return all travel in chunks.
  const large = Array.from({ length: 3 }, () => `large-secret${'x'.repeat(100_000)}`);
  const jid = /\d{20}/.exec((await fleet.salt('--show-jid', 'web1', 'test.arg', ...large)).stdout)[0];
  await fleet.saltRun('salt.cmd', 'test.echo', 'runner-secret');

  // The jobs for the absent minion are older than keep_jobs_seconds when they expire, and must still be accounted for.
  const { manager } = await connect();
  let consumers = 0;
  await waitFor('the notices', async () => {
    consumers = Math.max(consumers, (await manager.streams.info('BRINE_EVENTS')).state.consumer_count);
    return fleet.events.all('salt/reactor/expired').length >= 20;
  });
  expect(fleet.events.all('salt/reactor/expired')[0].data).toMatchObject({ jid: waiting, minions: ['sender'] });
  expect(consumers).toBeLessThan(15);

  await waitFor('the secrets to leave the disk', () => !['large-secret', 'runner-secret'].some(isOnDisk));
  await waitFor('the expired job to go', async () => !(await isKept(waiting)));
  expect([await isKept(jid), await isKept(long)]).toEqual([false, true]);
  expect((await fleet.saltRun('event.list', `salt/job/${jid}/*`)).stdout).not.toContain(jid);
  fleet.write({ go: '' });
  await waitFor('the long job to go', async () => !(await isKept(long)));
  expect(fleet.events.all(({ tag, data }) => tag === 'salt/reactor/expired' && data.jid === long)).toEqual([]);
});

test('a reaction whose job was erased does not run again, for a second copy of its event or a lost place', async () => {
  const id = 'the-same-event-twice';
  await send('once', 1, id);
  const { jid } = (await jobFor('once')).data;
  await waitFor('the job to go', async () => !(await isKept(jid)));
  // A server learns the recent ids from the stream when it starts, so this makes it forget the first copy.
  await (await connect()).manager.streams.purge('BRINE_EVENTS', { filter: 'minion.sender.once' });
  await fleet.restartMaster();
  await send('once', 1, id);
  await fleet.events.waitFor('once', { nth: 2 });
  await send('once');
  await fleet.events.waitFor('acted', { nth: 2 });
  const other = (await fleet.events.waitFor(({ data }) => data.reaction?.tag === 'once' && data.jid !== jid)).data.jid;
  await waitFor('that job to go too', async () => !(await isKept(other)));
  // A server that is killed may forget acknowledgements. Here it forgets them all.
  const manager = await (await asOperator(fleet)).jetstreamManager();
  fleet.master.freeze();
  for await (const { name } of manager.consumers.list('BRINE_EVENTS'))
    if (name.startsWith('reactor-')) await manager.consumers.delete('BRINE_EVENTS', name);
  await fleet.restartMaster('SIGKILL');
  await send('once');
  await fleet.events.waitFor('acted', { nth: 3 });
  await fleet.events.sync();
  expect([fleet.events.all('acted').length, fleet.events.all('salt/limit/retention')]).toEqual([3, []]);
});

test('a server that refuses readers is named by salt and in the log, and the loops go on afterwards', async () => {
  const { manager } = await connect();
  const { config: stream } = await manager.streams.info('BRINE_EVENTS');
  await manager.streams.update('BRINE_EVENTS', { ...stream, max_consumers: 1 });
  const { status, stderr } = await fleet.salt('web1', 'test.ping');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/maximum consumers.*was sent all the same/)]);
  await waitFor('the log', () => /old jobs has failed.*maximum consumers/.test(fleet.master.stderr));
  await manager.streams.update('BRINE_EVENTS', stream);
  await waitFor('the job to go', async () => !(await isKept(/\d{20}/.exec(stderr)[0])));
});

test('SIGHUP reloads what it can and names the rest, and SIGUSR1 reports', async () => {
  const conf = 'master/etc/salt/master.d/edit.conf';
  const signal = async (name: string, text: string) => {
    process.kill(fleet.master.pid, name);
    await waitFor(`'${text}' in the log`, () => fleet.master.stderr.includes(text));
  };
  fleet.write({ [conf]: 'auto_accept: [' });
  await signal('SIGHUP', 'The reload on SIGHUP failed');
  const schedule = 'schedule: {tick: {function: event.send, args: [ticked], seconds: 1}}';
  fleet.write({ [conf]: `auto_accept: false\npresence_interval: 5\n${schedule}` });
  await signal('SIGHUP', 'only after a restart: presence_interval.');
  await fleet.events.waitFor('ticked');
  await expect(asMinion(fleet, 'stranger')).rejects.toThrow('Authorization');
  await signal('SIGUSR1', 'It leads. Reactor rules: 3.');
});

test('presence holds 30,000 minions, and takes over the single row of format 1', async () => {
  const table = new KeyValueStore(await connect(), 'presence');
  await table.put('present', dict({ ids: ['web1', 'db1'] }));
  expect((await loadPresent(table)).sort()).toEqual(['db1', 'web1']);
  const ids = Array.from({ length: 30_000 }, (_, n) => `minion-${n}.rack.datacenter.example.com`);
  await expect(table.put('whole', dict({ ids }))).rejects.toThrow("The row 'whole'");
  await savePresent(table, ['web1', ...ids], ['db1', ...ids]);
  expect((await loadPresent(table)).sort()).toEqual(['web1', ...ids].sort());
  expect(Math.max(...Array.from((await table.rows()).values(), (row) => toWire(row).length))).toBeLessThan(20_000);
});
