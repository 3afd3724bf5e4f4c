import { expect, test } from 'vitest';
import { Cluster, MASTERS } from '../fleet/cluster.ts';
import { waitFor } from '../wait.ts';

test.each(['kill', 'freeze'])('prints how long the other master takes to lead after a %s', async (fault) => {
  const cluster = await Cluster.start(['web1'], { log_level: 'info' }, {});
  for (const name of MASTERS) await cluster.processes.get(name).printed(/has joined its cluster/);
  const first = await waitFor('a leader', () => cluster.leader());
  const other = cluster.processes.get(MASTERS.find((name) => name !== first));
  const before = other.stderr.length;
  const began = performance.now();
  await cluster.processes.get(first)[fault]();
  await waitFor('the other to lead', () => other.stderr.slice(before).includes('now leads'));
  console.log(`After a ${fault} of the leader, the other led in ${((performance.now() - began) / 1000).toFixed(1)} s.`);
  expect(other.running).toBe(true);
});
