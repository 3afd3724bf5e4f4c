import fs from 'node:fs';
import { expect, test } from 'vitest';
import { runChaos } from '../../chaos/chaos.ts';
import { ROUND } from '../../chaos/faults.ts';
import { Cluster, MASTERS } from '../../fleet/cluster.ts';
import { waitFor } from '../../wait.ts';

test('a short chaos run loses and repeats nothing', async () => {
  expect(await runChaos({ events: 600, faults: ROUND, seed: 2, deduplicate: true, settleMs: 120_000 })).toMatchObject({
    lost: [],
    repeated: [],
    silentAboutDamage: [],
  });
}, 400_000);

test('the other master takes over from a frozen one, which then issues nothing twice, and from a killed one', async () => {
  const sls =
    "note: {local.cmd.run: [tgt: web1, arg: ['echo {{ data.data.n }} >> @ROOT@/log'], guard: {breaker: 3 in 1h}]}";
  const cluster = await Cluster.start(['web1'], { reactor: [{ go: ['@ROOT@/go.sls'] }] }, { 'go.sls': sls, log: '' });
  const reads = (text) =>
    waitFor(`the log to read ${text}`, () => fs.readFileSync(cluster.path('log'), 'utf8') === text, 60_000);
  // A question may be put to the frozen master until the servers give it up, so the minion sends.
  const send = async (n) => expect((await cluster.call('web1', 'event.send', 'go', `n=${n}`)).status).toBe(0);
  const first = cluster.processes.get(cluster.leader());
  first.freeze();
  await send(1).then(() => reads('1\n'));
  first.thaw();
  await first.printed(/no longer leads/);
  await send(2).then(() => reads('1\n2\n'));
  await cluster.processes.get(MASTERS.find((name) => cluster.processes.get(name) !== first)).kill();
  await send(3).then(() => reads('1\n2\n3\n'));
  await send(4);
  await waitFor(
    'the breaker',
    async () => {
      const run = await cluster.run('salt-run', '--out=json', 'reactor.status');
      return run.status === 0 && run.json.breakers.length === 1;
    },
    60_000,
  );

  await cluster.processes.get('server2').kill();
  await waitFor(
    'a ping on two servers',
    async () => (await cluster.run('salt', 'web1', 'test.ping')).status === 0,
    60_000,
  );
  expect((await cluster.run('brine', 'doctor')).stdout).toMatch(/FAIL +connection +A master and 2 of 3 servers answer/);
});
