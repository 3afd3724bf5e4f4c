// Each limit just under, and far over. Far over, a daemon runs with a small heap, which it must survive.
import { describe, expect, test, vi } from 'vitest';
import { createSeed } from '../../src/bus/auth/nkeys.ts';
import { asMinion, eventHeaders } from '../fleet/client.ts';
import { sharedFleet, startFleet, waitFor } from '../fleet/fleet.ts';

vi.stubEnv('NODE_OPTIONS', '--max-old-space-size=160');

const KIB = 1024;
const REFUSED = /Authorization Violation/;
/** A template that sends `count` events of `size` bytes from within the minion, as fast as it can. */
const burst = (count, size) => [
  'slsutil.renderer',
  `string={% for n in range(${count}) %}{% do salt['event.send']('burst', n=n, pad='x' * ${size}) %}{% endfor %}`,
  'default_renderer=jinja',
];

describe('sizes and rates', () => {
  const fleet = sharedFleet({
    master: { max_events_per_second: 100 },
    minions: { web1: { max_event_size: 64 * KIB, max_return_size: 128 * KIB } },
  });
  const answer = async (...args) => (await fleet.salt('--out=json', 'web1', ...args)).json.web1;
  const output = (bytes) => answer('cmd.run', `head -c ${bytes} /dev/zero | tr '\\0' x`);

  test('max_event_size', async () => {
    await answer(...burst(1, 63 * KIB));
    expect((await fleet.events.waitFor('burst')).data.data.pad).toHaveLength(63 * KIB);
    expect(await answer(...burst(1, 8_000_000))).toContain('max_event_size is 65536');
  });

  test('max_return_size', async () => {
    expect(await output(127 * KIB)).toHaveLength(127 * KIB);
    expect(await output(30_000_000)).toMatch(/The job ran, but .* max_return_size is 131072/);
  });

  test('max_events_per_second paces an honest minion, which loses nothing, and cuts off one that ignores it', async () => {
    await answer(...burst(400, 0));
    await fleet.events.waitFor('burst', { nth: 401 });
    expect(fleet.events.all('salt/limit/rate')).toEqual([]);

    const seed = createSeed('user');
    const flooder = await asMinion(fleet, 'flooder', seed);
    await waitFor('the flooder to be cut off', () => {
      for (let n = 0; n < 200 && !flooder.isClosed(); n++) flooder.publish('minion.flooder.junk', 'not an event');
      return flooder.isClosed();
    });
    expect((await fleet.events.waitFor('salt/limit/rate')).data).toMatchObject({ id: 'flooder', limit: 100 });
    await expect(asMinion(fleet, 'flooder', seed)).rejects.toThrow(REFUSED);
    expect(await answer('test.ping')).toBe(true);
  });
});

test('outbox_max_bytes: what fits arrives, and the rest is counted', async () => {
  const beacons = { inotify: { files: { '@ROOT@/watched': { mask: ['create'] } } } };
  const fleet = await startFleet({
    minions: { web1: { outbox_max_bytes: 20 * KIB, acceptance_wait_time: 1, beacons } },
    files: { 'watched/': '' },
  });
  const created = () => fleet.events.all(/inotify/).length;
  async function whileAway(prefix, count, until) {
    await fleet.master.stop();
    fleet.write(Object.fromEntries(Array.from({ length: count }, (_, n) => [`watched/${prefix}${n}`, ''])));
    await until();
    await fleet.startMaster();
  }
  await whileAway('under', 60, () => {});
  await waitFor('all that fitted', () => created() === 60);
  await whileAway('over', 5000, () => fleet.minion('web1').printed(/Events are being dropped.*outbox_max_bytes/));
  const dropped = () => fleet.events.all('salt/minion/web1/dropped').reduce((sum, { data }) => sum + data.count, 0);
  await waitFor('every event to be sent or counted', () => created() + dropped() === 5060);
  expect(dropped()).toBeGreaterThan(4000);
});

test('max_pending_keys', async () => {
  const fleet = await startFleet({ master: { auto_accept: false, max_pending_keys: 5 }, minions: [] });
  const knock = (n) => expect(asMinion(fleet, `m${n}`)).rejects.toThrow(REFUSED);
  const pending = async () => (await fleet.saltKey('--out=json', '-l', 'pre')).json.minions_pre;
  for (let n = 0; n < 4; n++) await knock(n);
  expect(await pending()).toHaveLength(4);
  await Promise.all(Array.from({ length: 100 }, (_, n) => knock(n + 4)));
  expect(await pending()).toHaveLength(5);
  await fleet.events.waitFor(({ data }) => data.act === 'full');
  await fleet.master.printed(/max_pending_keys/);
});

describe('retention', () => {
  const tagsOf = async (fleet) =>
    (await fleet.saltRun('--out=json', 'event.list', 'kept/*', 'limit=1000')).json.map(({ tag }) => tag);

  test('keep_events_seconds and keep_jobs_seconds', async () => {
    const fleet = await startFleet({ master: { keep_events_seconds: 120, keep_jobs_seconds: 120 } });
    const jid = /\d{20}/.exec((await fleet.salt('--async', 'web1', 'event.send', 'kept/a')).stdout)[0];
    await fleet.events.waitFor('kept/a');
    const look = () => Promise.all([tagsOf(fleet), fleet.saltRun('jobs.lookup_jid', jid).then(({ stderr }) => stderr)]);
    expect(await look()).toEqual([['kept/a'], '']);
    fleet.write({ 'master/etc/salt/master.d/brief.conf': '{keep_events_seconds: 5, keep_jobs_seconds: 5}' });
    await fleet.restartMaster();
    await waitFor('the event to go', async () => (await tagsOf(fleet)).length === 0);
    await waitFor('the job to go', async () => (await look())[1].includes('no longer kept'));
  });

  test('keep_events_bytes drops the oldest, and says how many the reactor had not read', async () => {
    const fleet = await startFleet({ master: { keep_events_bytes: 256 * KIB }, minions: [] });
    const client = await asMinion(fleet, 'web1');
    async function send(from, to) {
      const body = JSON.stringify({ pad: 'x'.repeat(10 * KIB) });
      for (let n = from; n < to; n++)
        await client.request(`minion.web1.kept.${n}`, body, { headers: eventHeaders(), timeout: 10_000 });
    }
    await send(0, 20);
    expect(await tagsOf(fleet)).toHaveLength(20);
    fleet.master.freeze();
    await send(20, 1000);
    fleet.master.thaw();
    expect((await fleet.events.waitFor('salt/limit/retention')).data.dropped).toBeGreaterThan(500);
    expect((await tagsOf(fleet)).at(-1)).toBe('kept/999');
  });
});
