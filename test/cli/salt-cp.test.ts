import fs from 'node:fs';
import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { sharedFleet } from '../fleet/fleet.ts';

const BYTES = Buffer.from([0, 255, 13, 10]);
const fleet = sharedFleet({ files: { 'from/é.bin': BYTES, 'from/deep/b': 'b', 'to/': '' } });
const copy = (...args) => fleet.spawn('salt-cp', ['--out=json', ...args]).finished();

test('salt-cp copies a file under a new name, and a folder into one', async () => {
  expect((await copy('web1', 'from/é.bin', fleet.path('to/new'))).json).toEqual({
    web1: { [fleet.path('to/new')]: true },
  });
  expect((await copy('-L', 'web1', 'from', fleet.path('made/'))).status).toBe(0);
  expect(['to/new', 'made/from/é.bin'].map((name) => fs.readFileSync(fleet.path(name)))).toEqual([BYTES, BYTES]);
  expect(fleet.read('made/from/deep/b')).toBe('b');
});

test('salt-cp refuses what it cannot do', async () => {
  fs.writeFileSync(fleet.path('huge'), '');
  fs.truncateSync(fleet.path('huge'), 2 ** 33);
  expect(await copy('web1', 'huge', '/x')).toMatchObject({ status: 1, stderr: expect.stringContaining('at most') });
  expect((await copy('web1', 'from', fleet.path('to/file'))).json.web1).toContain('is not a folder');
  expect((await fleet.salt('web1', 'cp.recv', '{../out: x}', fleet.path('to'))).status).toBe(1);
  expect(fleet.read('out')).toBeUndefined();
});

test("the package's client runs a job, sends an event, and follows and resumes the stream", async ({
  onTestFinished,
}) => {
  const client = await createRequire(import.meta.url)('brine').connect(fleet.path('master/etc/salt'));
  onTestFinished(() => client.close());
  expect(
    await client.run(['web1', 'gone'], 'test.arg_clean', { args: [1.5, [null]], kwargs: { a: { b: 'c' } } }),
  ).toEqual({
    jid: expect.stringMatching(/^\d{20}$/),
    returns: { web1: { value: { args: [1.5, [null]], kwargs: { a: { b: 'c' } } }, retcode: 0 } },
    silent: ['gone'],
  });
  const first = async (events) => (await events[Symbol.asyncIterator]().next()).value;
  const events = await client.events({ tag: 'app/*' });
  const ids = [await client.send('app/1', { n: 1 }), await client.send('app/2')];
  const one = await first(events);
  expect(one).toMatchObject({ id: ids[0], tag: 'app/1', minion: null, data: { n: 1 } });
  expect((await first(await client.events({ tag: 'app/*', after: one.seq }))).id).toBe(ids[1]);
});
