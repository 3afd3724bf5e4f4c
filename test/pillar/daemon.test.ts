import fs from 'node:fs';
import { expect, test } from 'vitest';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const TOP = `
base:
  '*': [common]
  'web*': [web]
  db1: [db]
  'G@id:db1': [db]
  bad: [broken]
  slow: [slow]
`;

const fleet = sharedFleet({
  minions: { web1: { grains: { id: 'db1' } }, db1: {}, bad: {} },
  files: {
    'srv/salt/motd': 'hello',
    'srv/pillar/top.sls': TOP,
    'srv/pillar/common.sls': "me: {{ grains.id }}\ntier: {{ salt['grains.get']('tier', 'plain') }}",
    'srv/pillar/web.sls': 'role: web',
    'srv/pillar/db.sls': 'role: db\npassword: only-for-db1',
    'srv/pillar/broken.sls': "token: hush-hush\nsum: {{ salt['test.exception']('hush-hush') }}",
    'srv/pillar/slow.sls': `{% do salt['cmd.shell']('until [ -e @ROOT@/go ]; do sleep 0.1; done') %}\nrole: slow`,
  },
});

async function answers(...args: string[]): Promise<Record<string, unknown>> {
  return JSON.parse((await fleet.salt('--static', '--out=json', ...args)).stdout);
}

const matched = async (...target: string[]): Promise<string[]> =>
  Object.keys(await answers(...target, 'test.ping')).sort();

test("a minion gets its own pillar, even if its grains claim another's id", async () => {
  const own = { me: 'web1', tier: 'plain', role: 'web' };
  expect(await answers('-L', 'web1,db1', 'pillar.items')).toEqual({
    web1: own,
    db1: { me: 'db1', tier: 'plain', role: 'db', password: 'only-for-db1' },
  });
  expect(JSON.parse((await fleet.saltCall('web1', '--out=json', 'pillar.items')).stdout)).toEqual({ local: own });
});

test('a broken pillar names its file, and shows its values neither to the minion nor in the log', async () => {
  const { bad } = await answers('bad', 'pillar.get', 'token', 'fallback');
  expect(bad).toMatch(/Rendering SLS 'broken' failed\. The master's log says more\.$/);
  const log = fleet.read('master/var/log/salt/master');
  expect(log).toMatch(/The pillar of bad: .*broken\.sls, line 2/);
  expect(log).not.toContain('hush-hush');
  expect(await matched('bad')).toEqual(['bad']);
});

test('pillar targets pass over a minion whose pillar is broken', async () => {
  expect(await matched('-I', 'role:w*')).toEqual(['web1']);
  expect(await matched('-J', 'role:(web|db)')).toEqual(['db1', 'web1']);
  expect(await matched('-C', 'not I@role:db')).toEqual(['web1']);
});

test('an override does not change what a minion is targeted by', async () => {
  await fleet.salt('web1', 'pillar.items', 'pillar={role: db}');
  expect(await matched('-I', 'role:db')).toEqual(['db1']);
});

test('an edit comes into force with refresh_pillar', async () => {
  fleet.write({ 'srv/pillar/web.sls': 'role: web\nport: 80' });
  expect(await answers('web1', 'pillar.get', 'port')).toEqual({ web1: '' });
  expect(await answers('web1', 'saltutil.refresh_pillar')).toEqual({ web1: true });
  expect(await answers('-I', 'port:80', 'pillar.get', 'port')).toEqual({ web1: 80 });
});

test("salt-call's refresh_grains reaches the running minion and the master", async () => {
  fleet.write({ 'minions/db1/etc/salt/grains': 'tier: gold' });
  await fleet.saltCall('db1', 'saltutil.refresh_grains');
  expect(await answers('-G', 'tier:gold', 'pillar.get', 'tier')).toEqual({ db1: 'gold' });
});

test('event.send adds the pillar keys that it is asked for', async () => {
  await fleet.salt('db1', 'event.send', 'told', 'with_pillar=[role]');
  const event = await waitFor('the event', () => fleet.events.all('told')[0]);
  expect(event.data['data']).toEqual({ pillar: { role: 'db' } });
});

test('a minion answers while its pillar is still being rendered', async () => {
  await fleet.addMinion('slow');
  expect(await matched('slow')).toEqual(['slow']);
  expect(await matched('-C', 'not I@role:db')).toEqual(['web1']);
  fs.writeFileSync(fleet.path('go'), '');
  expect(await answers('slow', 'pillar.get', 'role')).toEqual({ slow: 'slow' });
});

test('after a restart the master still targets by pillar, and is asked over the new connection', async () => {
  await fleet.minion('db1').stop();
  await fleet.restartMaster();
  expect((await fleet.salt('-I', 'role:db', '--preview-target')).stdout).toContain('db1');
  fleet.write({ 'srv/pillar/web.sls': 'role: proxy' });
  await waitFor('web1 to answer', async () => (await answers('web1', 'test.ping'))['web1'] === true);
  expect(await answers('web1', 'pillar.items')).toMatchObject({ web1: { role: 'proxy' } });
  expect(await answers('web1', 'cp.get_file_str', 'salt://motd')).toEqual({ web1: 'hello' });
});

test('a minion with master_type: disable runs without a master', async () => {
  const config = { file_client: 'local', master_type: 'disable', pillar_roots: { base: ['@ROOT@/srv/pillar'] } };
  await fleet.addMinion('web2', config, { wait: false });
  await waitFor('its socket', () => fs.existsSync(fleet.path('minions/web2/var/lib/brine/minion/minion.sock')));
  expect((await fleet.saltCall('web2', '--out=txt', 'saltutil.running')).stdout).toBe('local: []\n');
  expect((await fleet.saltCall('web2', '--out=txt', 'pillar.get', 'me')).stdout).toBe('local: web2\n');
  expect((await fleet.saltKey('-L')).stdout).not.toContain('web2');
});
