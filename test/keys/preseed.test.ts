// The tests follow the same keys, in order.
import { generateKeyPairSync } from 'node:crypto';
import { expect, test } from 'vitest';
import type { Child } from '../child.ts';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({ master: { auto_accept: false }, minions: [] });
const pki = (id: string): string => `minions/${id}/etc/salt/pki/minion`;
const call = (fun: string, ...args: string[]): Promise<Child> =>
  fleet.saltRun('--out=json', 'salt.cmd', 'saltutil.wheel', `key.${fun}`, ...args);
const generate = async (fun: string, ...args: string[]): Promise<{ pub: string; priv: string }> =>
  (await call(fun, ...args)).json.return;
const auth = (act: string, id: string): Promise<{ data: Record<string, unknown> }> =>
  fleet.events.waitFor(({ tag, data }) => tag === 'salt/auth' && data['act'] === act && data['id'] === id);

test('a minion logs in with the key of gen_accept, whose private half is in no event', async () => {
  const { pub, priv } = await generate('gen_accept', 'id_=seeded', 'keysize=4096');
  fleet.write({ [`${pki('seeded')}/minion.pub`]: pub, [`${pki('seeded')}/minion.pem`]: priv });
  await fleet.addMinion('seeded', { acceptance_wait_time: 1 });
  expect((await auth('accept', 'seeded')).data['pub']).toBe(pub);
  const returns = fleet.events.all(({ tag, data }) => tag.endsWith('/ret') && JSON.stringify(data).includes(pub));
  const withheld = { pub, priv: '<private key, not stored>' };
  expect(returns.map(({ data }) => data['return'])).toEqual([withheld, expect.objectContaining({ return: withheld })]);
  expect(JSON.stringify(fleet.events.all())).not.toContain(priv.split('\n')[1]);
});

test('an orchestration shows the private key, and does not store it either', async () => {
  fleet.write({ 'srv/salt/seed.sls': 'key.gen_accept:\n  salt.wheel:\n    - id_: planned\n' });
  const { stdout } = await fleet.saltRun('--out=json', 'state.orchestrate', 'seed');
  await fleet.events.waitFor(({ tag, data }) => tag.endsWith('/ret') && data['fun'] === 'runner.state.orchestrate');
  expect(stdout).toContain('BEGIN PRIVATE KEY');
  expect(JSON.stringify(fleet.events.all())).not.toContain('BEGIN PRIVATE KEY');
});

test('an accepted key is replaced only by force, which cuts its holder off', async () => {
  expect(await generate('gen_accept', 'id_=seeded')).toEqual({});
  const { pub } = await generate('gen_accept', 'id_=seeded', 'force=True');
  await auth('denied', 'seeded');
  expect(await generate('print', 'match=seeded')).toMatchObject({ minions: { seeded: pub } });
});

test('the key of gen is not accepted', async () => {
  const { pub, priv } = await generate('gen');
  fleet.write({ [`${pki('waits')}/minion.pem`]: priv });
  await fleet.addMinion('waits', {}, { wait: false });
  expect((await auth('pend', 'waits')).data['pub']).toBe(pub);
});

test('a rejected id and a bad id are refused', async () => {
  await fleet.saltKey('-y', '-r', 'waits');
  const said = async (id: string): Promise<string> => (await call('gen_accept', `id_=${id}`)).report();
  expect(await said('waits')).toContain('The key of waits is rejected');
  expect(await said('../up')).toContain("without '/'");
});

test("Salt's RSA key is left alone", async () => {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 1024 });
  const pem = privateKey.export({ format: 'pem', type: 'pkcs8' }).toString();
  fleet.write({ [`${pki('old')}/minion.pem`]: pem });
  await fleet.addMinion('old', {}, { wait: false });
  await auth('pend', 'old');
  expect(fleet.read(`${pki('old')}/minion.pem`)).toBe(pem);
});

test('a key that was cut short is reported', async () => {
  fleet.write({ [`${pki('cut')}/minion.pem`]: (await generate('gen')).priv.slice(0, 60) });
  const minion = await fleet.addMinion('cut', {}, { wait: false });
  await waitFor('the complaint', () => minion.report().includes('minion.pem cannot be read as a key'));
  expect(fleet.read(`${pki('cut')}/brine-minion.json`)).toBeUndefined();
});
