import fs from 'node:fs';
import { expect, test } from 'vitest';
import { sharedFleet, waitFor } from '../fleet/fleet.ts';

const fleet = sharedFleet({
  master: { reactor: [{ 'app/apply': ['@ROOT@/apply.sls'] }] },
  files: {
    'out/': '',
    'apply.sls': "apply: {local.state.apply: [tgt: web1, args: [mods: gated, pillar: {n: {{ data['data']['n'] }} }]]}",
    'srv/salt/gated.sls': `gated:
  cmd.run:
    - name: echo {{ pillar.n }} >> @ROOT@/out/log; until [ -e @ROOT@/out/go ]; do sleep 0.05; done
`,
    'srv/salt/many.sls': `{% for n in range(200) %}
@ROOT@/out/many/{{ n }}: {file.managed: [makedirs: True, source: 'salt://big', fire_event: True]}
{% endfor %}`,
    'srv/salt/big': 'x'.repeat(500_000),
  },
});
const json = async (...args) => (await fleet.salt('--out=json', 'web1', ...args)).json.web1;

test('runs that reactions start wait in order and merge, and a typed one is told why it cannot run', async () => {
  const send = (n) => fleet.saltCall('web1', 'event.send', 'app/apply', `n=${n}`);
  await send(1);
  await waitFor('the first run', () => fleet.read('out/log') === '1\n');
  for (const n of [2, 3, 2]) await send(n);
  await waitFor('all four jobs', async () => (await json('saltutil.running')).length === 4);
  expect(await json('state.running')).toEqual([expect.stringContaining('"state.apply" is running')]);
  expect(await json('state.single', 'test.nop', 'x')).toEqual([expect.stringContaining('queue=True')]);
  expect((await fleet.saltCall('web1', 'state.single', 'test.nop', 'x')).stdout).toContain('queue=True');
  expect((await json('saltutil.running'))[0].progress).toEqual({ done: 0, total: 1, current: 'cmd.run gated' });
  fleet.write({ 'out/go': '' });
  const returns = () => fleet.events.all(/\/ret\/web1$/).filter(({ data }) => data.fun === 'state.apply');
  await waitFor('four returns', () => returns().length === 4);
  // The two equal runs share the place of the later one, so the last request is also the last to take effect.
  expect([fleet.read('out/log'), returns().map(({ data }) => data.success)]).toEqual([
    '1\n3\n2\n',
    [true, true, true, true],
  ]);
});

test('a run killed half-way leaves no half-written file and no stale lock', async () => {
  await fleet.salt('--async', 'web1', 'state.apply', 'many');
  await fleet.events.waitFor(/^salt\/state_result\/\d+\/web1\//);
  await fleet.restartMinion('web1', 'SIGKILL');
  const sizes = () =>
    fs
      .readdirSync(fleet.path('out/many'))
      .filter((name) => /^\d+$/.test(name))
      .map((name) => fs.statSync(fleet.path('out/many', name)).size);
  expect(new Set(sizes())).toEqual(new Set([500_000]));
  expect((await fleet.salt('web1', 'state.apply', 'many')).status).toBe(0);
  expect(sizes()).toHaveLength(200);
});
