import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { freePort, startFleet, waitFor } from '../../fleet/fleet.ts';

test('promtool accepts the metrics, whatever a rule is called', async () => {
  const port = await freePort();
  const fleet = await startFleet({
    master: { metrics_port: port, reactor: [{ go: ['@ROOT@/ping.sls'] }, { 'g["\\\nöo]': ['@ROOT@/bad.sls'] }] },
    files: { 'ping.sls': 'ping:\n  local.test.ping:\n    - tgt: web1\n', 'bad.sls': '{% if %}' },
  });
  await fleet.saltRun('event.send', 'go', '{}');
  const input = await waitFor('both outcomes', async () => {
    const text = await (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    return text.includes('outcome="ran"') && text.includes('outcome="error"') && text;
  });
  const { error, status, stdout, stderr } = spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' });
  expect({ error, status, output: stdout + stderr }).toEqual({ error: undefined, status: 0, output: '' });
});
