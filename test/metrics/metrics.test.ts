// The tests follow the same counters, in order.
import { expect, onTestFinished, test } from 'vitest';
import { withMaster } from '../../src/bus/rpc/master-link.ts';
import { loadMasterConfig } from '../../src/config/master.ts';
import { str } from '../../src/data/values/repr.ts';
import { freePort, sharedFleet, startFleet, waitFor } from '../fleet/fleet.ts';

const reaction = (guard: string): string => `ping:\n  local.test.ping:\n    - tgt: web1\n${guard}`;
const port = await freePort();
const fleet = sharedFleet({
  master: {
    metrics_port: port,
    reactor: ['plain', 'fused', 'bad'].map((name) => ({ [name]: [`@ROOT@/${name}.sls`] })),
  },
  files: {
    'plain.sls': reaction(''),
    'fused.sls': reaction('    - guard: {breaker: 1 in 1h}\n'),
    'bad.sls': '{% if %}',
  },
});

async function get(path: string, method = 'GET'): Promise<[number, string]> {
  const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, headers: { connection: 'close' } });
  return [response.status, await response.text()];
}

function samples(text: string): Record<string, number> {
  return Object.fromEntries(Array.from(text.matchAll(/^(\w.*) (\S+)$/gm), ([, name, value]) => [name, Number(value)]));
}

const scrape = async (): Promise<Record<string, number>> => samples((await get('/metrics'))[1]);
const reach = (wanted: Record<string, number>): Promise<Record<string, number>> =>
  waitFor(JSON.stringify(wanted), async () => {
    const found = await scrape();
    return Object.entries(wanted).every(([name, value]) => found[name] === value) && found;
  });
const send = (tag: string): Promise<unknown> => fleet.saltRun('event.send', tag, '{}');

test('a master at rest is healthy, ready and leads', async () => {
  await waitFor('readiness', async () => (await get('/readyz'))[0] === 200);
  expect(await get('/healthz?verbose')).toEqual([200, 'ok\n']);
  const found = await reach({ brine_minions_connected: 1, brine_reactor_backlog: 0 });
  expect(found).toMatchObject({ brine_leader: 1, brine_minions_accepted: 1, brine_breakers_open: 0 });
  expect(Object.keys(found)).toContainEqual(expect.stringMatching(/^brine_build_info\{version="\d/));
});

test('other paths and methods are refused', async () => {
  expect([(await get('/'))[0], (await get('/metrics', 'POST'))[0]]).toEqual([404, 405]);
});

test('an event that runs a job is counted and timed', async () => {
  const before = await scrape();
  await send('plain');
  const found = await reach({ 'brine_reactions_total{rule="plain",outcome="ran"}': 1 });
  expect(found['brine_events_total']).toBeGreaterThan(before['brine_events_total'] ?? Infinity);
  expect(found).toMatchObject({
    'brine_rule_matches_total{rule="plain"}': 1,
    'brine_reaction_delay_seconds_bucket{le="600",guarded="false"}': 1,
    'brine_reaction_delay_seconds_count{guarded="false"}': 1,
    'brine_reaction_delay_seconds_count{guarded="true"}': 0,
  });
});

test('breakers, held reactions and errors are counted, and outlast a reset of the counts', async () => {
  for (const tag of ['fused', 'fused', 'fused', 'bad']) await send(tag);
  const counts = {
    'brine_reactions_total{rule="fused",outcome="ran"}': 1,
    'brine_reactions_total{rule="fused",outcome="breaker"}': 1,
    'brine_reactions_total{rule="fused",outcome="held"}': 1,
    'brine_reactions_total{rule="bad",outcome="error"}': 1,
    'brine_reaction_delay_seconds_count{guarded="true"}': 1,
  };
  await reach({ ...counts, brine_breakers_open: 1 });
  expect((await fleet.saltRun('--out=json', 'reactor.status')).json).toMatchObject({
    rules: { bad: { history: expect.arrayContaining([expect.objectContaining({ failed: 1 })]) } },
  });
  await fleet.saltRun('reactor.reset', 'counts=True');
  expect(await scrape()).toMatchObject({ ...counts, brine_breakers_open: 0 });
});

test('the leader gives the same text over the bus', async () => {
  const config = loadMasterConfig(fleet.path('master/etc/salt'), () => undefined);
  const text = await withMaster(config, (master) => master.ask('leader.metrics'));
  expect(Object.keys(samples(str(text)))).toEqual(Object.keys(await scrape()));
});

test('a minion that stops is no longer connected', async () => {
  await fleet.minion('web1').stop();
  expect(await reach({ brine_minions_connected: 0 })).toMatchObject({ brine_minions_accepted: 1 });
});

test('a port that is taken stops a master, with the reason', async () => {
  await expect(startFleet({ master: { metrics_port: port }, minions: [] })).rejects.toThrow(
    /Metrics cannot be served on 127.0.0.1.*EADDRINUSE/,
  );
});

test('while its bus hangs, the master is alive and not ready', async () => {
  const servers = fleet.processes().filter(({ command }) => command.includes('nats-server'));
  const signal = (name: NodeJS.Signals): void => servers.forEach(({ pid }) => process.kill(pid, name));
  onTestFinished(() => signal('SIGCONT'));
  signal('SIGSTOP');
  const [health, readiness, found] = await Promise.all([get('/healthz'), get('/readyz'), scrape()]);
  expect([health, readiness]).toEqual([
    [200, 'ok\n'],
    [503, expect.stringContaining('The bus')],
  ]);
  expect(found).toHaveProperty('brine_events_total');
  expect(found).not.toHaveProperty('brine_minions_connected');
  signal('SIGCONT');
  await waitFor('readiness', async () => (await get('/readyz'))[0] === 200);
});
