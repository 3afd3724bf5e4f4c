import { once } from 'node:events';
import net from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  master: { presence_events: true, presence_interval: 0.5, presence_lost_after: 0 },
  minions: {
    web1: {
      acceptance_wait_time: 1,
      mine_functions: {
        broken: { mine_function: 'no.such' },
        word: [{ mine_function: 'test.echo' }, 'hello'],
        private: { mine_function: 'test.echo', text: 'hush', allow_tgt: 'db*' },
      },
    },
    db1: { acceptance_wait_time: 1, enable_legacy_startup_events: false },
  },
  files: {
    'srv/pillar/top.sls': 'base: {web1: [web], db1: [db]}',
    'srv/pillar/web.sls': 'secret: swordfish\nmine_functions: {test.ping: []}',
    'srv/pillar/db.sls': "seen: {{ salt['mine.get']('web1', 'private') | json }}",
  },
});

const call = async (minion: string, ...args: string[]): Promise<unknown> =>
  (JSON.parse((await fleet.saltCall(minion, '--out=json', ...args)).stdout) as { local: unknown }).local;
const run = async (...args: string[]): Promise<unknown> =>
  JSON.parse((await fleet.saltRun('--out=json', ...args)).stdout);
const changes = (field: string): unknown[] =>
  fleet.events.all('salt/presence/change').flatMap(({ data }) => data[field]);

test('functions from configuration and pillar are sent at start, past one that fails', async () => {
  await expect
    .poll(() => run('cache.mine', 'web1'), { timeout: 20_000 })
    .toEqual({ web1: { word: 'hello', private: 'hush', 'test.ping': true } });
});

test('enable_legacy_startup_events turns minion_start off', () => {
  expect(fleet.events.all('minion_start').map(({ data }) => data['id'])).toEqual(['web1']);
});

test('allow_tgt decides who reads, also in a pillar file', async () => {
  expect(await call('web1', 'mine.get', '*', 'word,private')).toEqual({ word: { web1: 'hello' } });
  expect(await call('db1', 'pillar.items')).toEqual({ seen: { web1: 'hush' } });
});

test.each([
  ['secret:swordfish', 'pillar', { web1: 'hello' }],
  ['secret:s*', 'pillar', {}],
  ['I@secret:s* or J@secret:s.*', 'compound', {}],
  ['web* and I@secret:swordfish', 'compound', { web1: 'hello' }],
])('the pillar target %s matches only exactly', async (tgt, type, expected) => {
  expect(await call('db1', 'mine.get', tgt, 'word', type)).toEqual(expected);
});

test('an entry past the limit is left out, and the others are stored', async () => {
  fleet.write({ big: 'x'.repeat(1_000_001) });
  const functions = `{big: [{mine_function: file.read}, ${fleet.path('big')}], test.ping: []}`;
  const answers = await run('mine.update', 'db1', `mine_functions=${functions}`);
  expect(JSON.stringify(answers)).toContain('Left out: big.');
  expect(await call('web1', 'mine.get', '*', 'test.ping', 'exclude_minion=True')).toEqual({ db1: true });
});

test('without a master the mine is a file', async () => {
  expect(await call('db1', '--local', 'mine.send', 'test.echo', 'alone')).toBe(true);
  expect(await call('db1', '--local', 'mine.get', 'db*', 'test.echo')).toEqual({ db1: 'alone' });
  await call('db1', '--local', 'mine.delete', 'test.echo');
  expect(await call('db1', '--local', 'mine.get', 'db*', 'test.echo')).toEqual({});
});

test('presence follows the daemon, not a restart of the master or a salt-call', async () => {
  await fleet.restartMaster();
  await expect.poll(() => run('manage.present'), { timeout: 20_000 }).toEqual(['db1', 'web1']);
  const rollCalls = fleet.events.all('salt/presence/present').length;
  const rollCall = await waitFor('two more looks', () => fleet.events.all('salt/presence/present')[rollCalls + 1]);
  expect(rollCall.data['present']).toEqual(['db1', 'web1']);
  await fleet.minion('db1').stop();
  await waitFor('db1 to be lost', () => changes('lost').length > 0);
  await call('db1', 'test.sleep', '2');
  expect(changes('new').sort()).toEqual(['db1', 'web1']);
  expect(changes('lost')).toEqual(['db1']);
});

test('the mine goes with the key', async () => {
  await fleet.saltKey('-y', '-d', 'db1');
  await call('db1', 'test.ping');
  expect(await run('cache.mine', 'db1')).toEqual({ db1: {} });
});

test('a minion tries a silent login again without calling the master unreachable', async () => {
  const sockets: net.Socket[] = [];
  let dials = 0;
  const relay = net.createServer((client) => {
    sockets.push(client.on('error', () => undefined));
    // The first connection fetches the certificate, and the second logs in.
    if (++dials === 2) return;
    const server = net.connect(fleet.port, '127.0.0.1').on('error', () => undefined);
    sockets.push(server);
    client.pipe(server).pipe(client);
  });
  onTestFinished(() => {
    relay.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  const minion = await fleet.addMinion('late', { master_port: (relay.address() as net.AddressInfo).port });
  expect(dials).toBeGreaterThan(2);
  expect(minion.report()).not.toContain('cannot be reached');
});
