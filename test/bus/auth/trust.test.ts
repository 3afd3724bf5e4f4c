import type { Authenticator, NatsConnection } from 'nats';
import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { createSeed, keyPairOf } from '../../../src/bus/auth/nkeys.ts';
import { jobKeyOf, signature } from '../../../src/bus/rpc/job-delivery.ts';
import { createJid } from '../../../src/jobs/job.ts';
import { asMinion, asOperator, CREDENTIALS, credentialsOf, dial, eventHeaders, login } from '../../fleet/client.ts';
import { sharedFleet, waitFor } from '../../fleet/fleet.ts';

const REFUSED = /Authorization Violation/;

describe('keys', () => {
  const fleet = sharedFleet({ master: { auto_accept: false }, minions: [] });

  async function accepted(id: string): Promise<string> {
    const seed = createSeed('user');
    await expect(asMinion(fleet, id, seed)).rejects.toThrow(REFUSED);
    await fleet.saltKey('-y', '-a', id);
    return seed;
  }

  test('only the holder of an accepted key gets in', async () => {
    const seed = await accepted('one');
    const own = keyPairOf(seed);
    const other = keyPairOf(createSeed('user'));
    const signed =
      (nkey: string, signer: typeof own, text?: string): Authenticator =>
      (nonce = '') => ({ nkey, sig: signer.sign(text ?? nonce).toString('base64url') });
    for (const authenticator of [
      undefined,
      signed(other.publicKey, other),
      signed(own.publicKey, other),
      signed(own.publicKey, own, 'another nonce'),
      signed(keyPairOf(credentialsOf(fleet).master).publicKey, own),
    ])
      await expect(dial(fleet, { name: 'one', authenticator })).rejects.toThrow(REFUSED);
    await expect(asMinion(fleet, 'two', seed)).rejects.toThrow(REFUSED);
    expect((await dial(fleet, { name: 'one', authenticator: signed(own.publicKey, own) })).isClosed()).toBe(false);
  });

  test.each([
    ['deleted', ['-d']],
    ['rejected', ['--include-all', '-r']],
  ])('a %s key is cut off, whatever user name it gave', async (id, flags) => {
    const [seed, spared] = await Promise.all([accepted(id), accepted(`not-${id}`)]);
    const bystander = await asMinion(fleet, `not-${id}`, spared);
    const clients = [
      await asMinion(fleet, id, seed),
      await dial(fleet, { name: id, user: 'someone', pass: 'x', authenticator: login(seed) }),
      await dial(fleet, { name: id, token: 'someone', authenticator: login(seed) }),
    ];
    await fleet.saltKey('-y', ...flags, id);
    await waitFor('its connections to be closed', () => clients.every((client) => client.isClosed()));
    await expect(asMinion(fleet, id, seed)).rejects.toThrow(REFUSED);
    await bystander.rtt();
  });

  test("only the master's user can read its keys", () => {
    for (const file of [CREDENTIALS, 'master/etc/salt/pki/master/nats-server.key'])
      expect(fs.statSync(fleet.path(file)).mode & 0o777).toBe(0o600);
    expect(fs.statSync(fleet.path('master/var/lib/brine/master')).mode & 0o777).toBe(0o700);
  });
});

describe('an accepted minion', () => {
  const fleet = sharedFleet({
    master: { minion_event_tags: ['salt/custom/*', '*auth', 'salt/minion/*'] },
    minions: { web1: { grains: { rack: 'r12' }, start_event_grains: ['rack', 'absent'] } },
  });
  const seed = createSeed('user');
  const guest = (): Promise<NatsConnection> => asMinion(fleet, 'guest', seed);
  const send = (client: NatsConnection, subject: string, body = '{}'): Promise<unknown> =>
    client.request(subject, body, { headers: eventHeaders(), timeout: 20_000 });

  test.each([
    'salt.beacon.web1.load',
    'salt.job.20260101000000000000.ret.web1',
    'salt.job.20260101000000000000.new',
    'salt.auth',
    'salt.beacon.=67uest.load',
    'minion.web1.hello',
    'master.hello',
    'to.minion.web1.job',
    'ask.minion.web1.token',
    'ask.master.local.token',
    'chunk.minion.web1.id.0',
    'table.keys.guest',
    '$JS.API.STREAM.INFO.BRINE_KEYS',
    '$SYS.REQ.SERVER.PING',
    '$SYS.REQ.USER.AUTH',
  ])('cannot publish on %s', async (subject) => {
    const client = await guest();
    await send(client, 'salt.beacon.guest.load');
    await expect(send(client, subject)).rejects.toThrow(/Permissions Violation/);
  });

  test.each([
    'to.minion.web1.job',
    'to.minion.*.job',
    'to.minion.web1.reply.*',
    'inbox.minion.web1.>',
    'salt.>',
    '$SYS.>',
    '>',
  ])('cannot read %s', async (subject) => {
    const client = await guest();
    const failures: string[] = [];
    for (const name of ['to.minion.guest.job', subject])
      client.subscribe(name, { callback: (failure) => void failures.push(`${name}: ${failure?.code}`) });
    await client.flush();
    expect(failures).toEqual([`${subject}: PERMISSIONS_VIOLATION`]);
  });

  test("cannot pose as another through escapes, a free tag or data['id']", async () => {
    const client = await guest();
    for (const tag of ['salt.posed', '=73alt.posed', 'salt=2fposed', '=u0073alt.posed', '=70osed', 'posed'])
      await send(client, `minion.guest.${tag}`, '{"id": "web1"}');
    await fleet.events.waitFor('posed');
    expect(fleet.events.all(/posed/)).toEqual([{ tag: 'posed', data: { id: 'guest' } }]);
  });

  test("sends the tags of minion_event_tags as itself, and none of Brine's, whatever the globs", async () => {
    const client = await guest();
    for (const tag of ['auth', 'minion.web1.start', 'closed', 'custom.raw'])
      await send(client, `minion.guest.salt.${tag}`, '{"id": "web1", "claimed": true}');
    await fleet.events.waitFor('salt/custom/raw');
    expect(fleet.events.all(({ data }) => data['claimed'] === true)).toEqual([
      { tag: 'salt/custom/raw', data: { id: 'guest', claimed: true } },
    ]);
    await fleet.master.printed(/of guest is ignored: no glob in minion_event_tags/);
  });

  test('is told of minion_event_tags when its tag is refused', async () => {
    const said = async (tag: string): Promise<string> => (await fleet.salt('web1', 'event.send', tag)).stdout;
    expect(await said('salt/other')).toContain('Add a glob for it to minion_event_tags');
    expect(await said('salt/auth')).toContain('minion_event_tags cannot open');
    expect((await fleet.saltCall('web1', 'event.send', 'salt/custom/done')).status).toBe(0);
    expect((await fleet.events.waitFor('salt/custom/done')).data['id']).toBe('web1');
  });

  test("starts with both of Salt's tags and its start_event_grains, and cannot start for another", async () => {
    for (const tag of ['minion_start', 'salt/minion/web1/start']) {
      const { data } = await fleet.events.waitFor(tag);
      expect([data['id'], data['tag'], data['grains']]).toEqual(['web1', tag, { rack: 'r12' }]);
    }
    await send(await guest(), 'minion.guest.minion_start', '{"id": "web1"}');
    expect((await fleet.events.waitFor('minion_start', { nth: 2 })).data['id']).toBe('guest');
  });

  test('gets no job, event, key change, purge or overwritten chunk through a reply subject', async () => {
    const [client, operator] = await Promise.all([guest(), asOperator(fleet)]);
    const { streams } = await operator.jetstreamManager({ timeout: 20_000 });
    const keys = (await streams.info('BRINE_KEYS')).state;
    const chunk = `chunk.minion.web1.${randomUUID()}.0`;
    await send(operator, chunk, 'whole');
    const replies = [
      'salt.beacon.web1.replied',
      'minion.web1.replied',
      'master.replied',
      'table.keys.web1',
      'to.minion.web1.job',
      chunk,
    ];
    const jobsRun = (): number => fleet.minion('web1').stderr.split('Running job').length;
    const before = jobsRun();
    for (const reply of [...replies, '$JS.API.STREAM.PURGE.BRINE_KEYS', '$JS.API.STREAM.DELETE.BRINE_KEYS']) {
      client.publish('minion.guest.carrier', '{}', { reply, headers: eventHeaders() });
      client.publish(`ask.minion.guest.${randomUUID()}`, '{"topic": "jobs.resend"}', {
        reply,
        headers: eventHeaders(),
      });
    }
    await fleet.events.waitFor('carrier', { nth: replies.length + 2 });
    await fleet.events.sync();
    await fleet.salt('web1', 'test.ping');
    await fleet.minion('web1').printed(/Running job \d+: test\.ping/);
    expect(jobsRun()).toBe(before + 1);
    expect(fleet.events.all(/replied/)).toEqual([]);
    expect((await streams.info('BRINE_KEYS')).state).toMatchObject({
      messages: keys.messages,
      last_seq: keys.last_seq,
    });
    expect((await streams.getMessage('BRINE_CHUNKS', { last_by_subj: chunk })).string()).toBe('whole');
  });

  test("cannot pass off the master's chunks as its own event", async () => {
    const [client, operator] = await Promise.all([guest(), asOperator(fleet)]);
    for (const [owner, party] of [
      ['master', 'master.local'],
      ['guest', 'minion.guest'],
    ]) {
      const id = randomUUID();
      await send(operator, `chunk.${party}.${id}.0`, JSON.stringify({ owner }));
      await client.request('minion.guest.chunked', '', {
        headers: eventHeaders(id, { 'Brine-Chunks': '1' }),
        timeout: 20_000,
      });
    }
    expect((await fleet.events.waitFor('chunked')).data).toMatchObject({ owner: 'guest' });
  });

  test('runs a job only if it is signed, for it, in time and new', async () => {
    const operator = await asOperator(fleet);
    const order = (name: string, { signer = 'web1', minion = 'web1', life = 600 } = {}): Buffer => {
      const arg = [`echo ${name} >> ${fleet.path('ran')}`];
      const expires = Date.now() / 1000 + life;
      const job = {
        jid: createJid(),
        tgt: '*',
        fun: 'cmd.run',
        arg,
        user: 'test',
        expires,
        seq: 1,
        event: randomUUID(),
        depth: 0,
      };
      const body = Buffer.from(JSON.stringify({ minion, job }));
      return Buffer.concat([signature(jobKeyOf(credentialsOf(fleet).jobs, signer), body), body]);
    };
    const deliver = (body: Buffer): void =>
      operator.publish('to.minion.web1.job', body, { headers: eventHeaders(undefined, { 'Brine-Part': '1/1' }) });
    const sound = order('sound');
    deliver(order('unsigned').fill(0, 0, 32));
    deliver(order('forged', { signer: 'guest' }));
    deliver(order('misaddressed', { minion: 'guest' }));
    deliver(order('expired', { life: -1 }));
    deliver(sound);
    deliver(sound);
    await waitFor('the sound job', () => fleet.read('ran')?.includes('sound'));
    await fleet.restartMinion('web1');
    deliver(sound);
    deliver(order('last'));
    await waitFor('the last job', () => fleet.read('ran')?.includes('last'));
    await fleet.salt('web1', 'test.ping');
    expect(fleet.read('ran')).toBe('sound\nlast\n');
  });

  test("keeps a job's arguments out of logs", async () => {
    expect((await fleet.salt('web1', 'cmd.run', 'echo hunter2; false')).stdout).toContain('hunter2');
    const logs = [fleet.master.stderr, fleet.read('master/var/log/salt/master')];
    logs.push(fleet.minion('web1').stderr, fleet.read('minions/web1/var/log/salt/minion'));
    expect(logs.join()).toContain('cmd.run');
    expect(logs.join()).not.toContain('hunter2');
  });

  test('sends odd tags unchanged', async () => {
    const tags = ['odd/a.b c', 'odd/*/>', 'odd//', 'odd/=2e', 'odd/żółw/🐢', '/odd', '$SYS/odd'];
    await Promise.all(tags.map((tag) => fleet.saltCall('web1', 'event.send', tag)));
    for (const tag of tags) expect((await fleet.events.waitFor(tag)).data).toMatchObject({ id: 'web1', tag });
  });
});
