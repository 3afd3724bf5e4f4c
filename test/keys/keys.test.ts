// The tests follow the same keys, in order.
import { beforeAll, expect, test } from 'vitest';
import type { Child } from '../child.ts';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  master: { auto_accept: false, reactor: [{ 'wheel/call': ['salt://wheel.sls'] }] },
  minions: [],
  files: { 'srv/salt/wheel.sls': "call:\n  wheel.key.{{ data['fun'] }}:\n    - args: {{ data['args'] | json }}\n" },
});
const keys = async (...args: string[]): Promise<unknown> => (await fleet.saltKey('--out=json', ...args)).json;
const answer = (input: string, ...args: string[]): Promise<Child> =>
  fleet.spawn('salt-key', args, { input }).finished();
const seen = (tag: string, act: string, id: string): Promise<{ data: unknown }> =>
  fleet.events.waitFor((event) => event.tag === tag && event.data['act'] === act && event.data['id'] === id);

async function wheel(fun: string, args = {}): Promise<unknown> {
  const nth = fleet.events.all(/^salt\/wheel\/\d+\/ret$/).length + 1;
  await fleet.saltRun('event.send', 'wheel/call', JSON.stringify({ fun, args }));
  return (await fleet.events.waitFor(/^salt\/wheel\/\d+\/ret$/, { nth })).data['return'];
}

beforeAll(async () => {
  for (const id of ['a', 'b', 'c']) await fleet.addMinion(id, { acceptance_wait_time: 1 }, { wait: false });
  for (const id of ['a', 'b', 'c']) await seen('salt/auth', 'pend', id);
});

test('new keys wait', async () => {
  expect((await seen('salt/auth', 'pend', 'a')).data).toMatchObject({ result: true, pub: expect.any(String) });
  const { stdout } = await fleet.saltKey('-L');
  expect(stdout).toBe('Accepted Keys:\nDenied Keys:\nUnaccepted Keys:\na\nb\nc\nRejected Keys:\n');
  expect((await fleet.saltKey('-l', 'nonsense')).status).toBe(1);
});

test("fingerprints are the minion's own", async () => {
  const { local } = (await fleet.saltCall('a', '--local', '--out=json', 'key.finger')).json as { local: string };
  expect(await keys('-f', 'a')).toEqual({ minions_pre: { a: local } });
  expect(await wheel('finger', { match: 'a' })).toEqual({ minions_pre: { a: local } });
  expect(await keys('-F')).toMatchObject({ minions_pre: { a: local }, local: { 'master.pub': expect.any(String) } });
});

test.each([
  ['n\n', '-A', '[n/Y]'],
  ['', '-R', '[n/Y]'],
  ['\n', '-D', '[N/y]'],
])('the answer %j to %s changes nothing', async (input, flag, prompt) => {
  expect((await answer(input, flag)).stdout).toContain(`Proceed? ${prompt}`);
  expect(await keys('-l', 'un')).toEqual({ minions_pre: ['a', 'b', 'c'] });
});

test('-a lets a minion in', async () => {
  expect((await answer('\n', '-a', 'a')).stdout).toContain('Key for minion a accepted.');
  expect((await seen('salt/key', 'accept', 'a')).data).toMatchObject({ result: true });
  await seen('salt/auth', 'accept', 'a');
  await fleet.events.waitFor('salt/minion/a/start');
  expect((await fleet.saltKey('-ya', 'a')).stderr).toContain('does not match any unaccepted keys');
});

test('a second key for an id is denied', async () => {
  const twin = await fleet.addMinion('twin', { id: 'a' }, { wait: false });
  expect((await seen('salt/auth', 'denied', 'a')).data).toMatchObject({ result: false });
  await twin.stop();
  expect(await keys('-L')).toMatchObject({ minions: ['a'], minions_denied: ['a'] });
});

test('-r and -R reject, and only --include-rejected takes that back', async () => {
  await fleet.saltKey('-y', '-r', 'b');
  await seen('salt/key', 'reject', 'b');
  await fleet.saltKey('-yR');
  await fleet.saltKey('-yA');
  expect(await keys('-l', 'rejected')).toEqual({ minions_rejected: ['b', 'c'] });
  await fleet.saltKey('-yA', '--include-rejected');
  expect(await keys('-l', 'acc')).toEqual({ minions: ['a', 'b', 'c'] });
});

test('wheel functions change and list keys', async () => {
  await fleet.minion('c').stop();
  expect(await wheel('reject', { match: 'c', include_accepted: true })).toEqual({ minions_rejected: ['c'] });
  const match = { minions_rejected: ['c'] };
  expect(await wheel('accept_dict', { match, include_rejected: true })).toEqual({ minions: ['c'] });
  await wheel('delete', { match: 'c' });
  expect(await wheel('list_all')).toMatchObject({ minions: ['a', 'b'], minions_rejected: [] });
});

test("the news of a deletion comes before the minion's next knock", async () => {
  const acts = () => fleet.events.all(/^salt\/(key|auth)$/).flatMap(({ data }) => (data.id === 'a' ? [data.act] : []));
  await fleet.saltKey('-yd', 'a');
  await waitFor('a to knock again', () => acts().includes('delete') && acts().at(-1) === 'pend');
  expect(acts().indexOf('pend', acts().lastIndexOf('accept'))).toBeGreaterThan(acts().indexOf('delete'));
});

test('-d and -D delete', async () => {
  await Promise.all(['a', 'b'].map((id) => fleet.minion(id).stop()));
  expect((await answer('y\n', '-d', 'b')).stdout).toContain('Key for minion b deleted.');
  await seen('salt/key', 'delete', 'b');
  expect((await fleet.saltKey('-qyD')).stdout).toBe('');
  expect(await keys()).toEqual({ minions: [], minions_pre: [], minions_rejected: [], minions_denied: [] });
});
