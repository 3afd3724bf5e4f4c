import fs from 'node:fs';
import { expect, test } from 'vitest';
import { certificateFingerprint } from '../../../src/bus/connection/dial.ts';
import { Cluster, MASTERS, SERVERS } from '../../fleet/cluster.ts';
import { waitFor } from '../../wait.ts';

test('a cluster rotates as docs/how-to/rotate-keys.md says, and its minion follows', async () => {
  const cluster = await Cluster.start(['web1'], {}, {});
  const addresses = SERVERS.map((name) => {
    const settings = JSON.parse(fs.readFileSync(cluster.path('made', name, 'nats-server.conf'), 'utf8'));
    return `${settings.listen},${settings.cluster.listen.split(':')[1]}`;
  });
  expect((await cluster.run('brine', 'rotate')).stderr).toContain('cluster-config --rotate');
  const made = await cluster.run('brine', 'cluster-config', '--rotate', '--out', cluster.path('next'), ...addresses);
  expect(made).toMatchObject({ status: 0, stderr: '' });

  for (const name of [...MASTERS, ...SERVERS]) await cluster.processes.get(name).stop();
  for (const name of SERVERS) fs.cpSync(cluster.path('next', name), cluster.path('made', name), { recursive: true });
  const credentials = cluster.path('next/master/brine-master.json');
  for (const name of [...MASTERS, 'operator'])
    fs.copyFileSync(credentials, cluster.path(name, 'etc/salt/pki/master/brine-master.json'));
  for (const name of [...SERVERS, ...MASTERS]) cluster.launch(name);

  const finger = certificateFingerprint(JSON.parse(fs.readFileSync(credentials, 'utf8')).certificate);
  const isPinned = async (): Promise<boolean> =>
    (await cluster.run('salt', 'web1', 'key.finger_master')).stdout.includes(finger);
  await waitFor('the minion to answer with the new fingerprint', isPinned, 90_000);
});
