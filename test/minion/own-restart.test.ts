import { expect, test } from 'vitest';
import { startFleet, waitFor } from '../fleet/fleet.ts';

/** It stops the minion, waits for its end, and talks on. Where a real one would start the minion, it makes a mark. */
const SCRIPT = `#!/bin/sh -e
[ "$1" = restart ] || exit 0
pid=$(cat @ROOT@/pid)
kill "$pid"
while [ -e "/proc/$pid/cwd" ]; do sleep 0.05; done
seq 100000
echo started >> @ROOT@/log
`;
const WATCH = `
conf: {test.succeed_with_changes: []}
salt-minion: {service.running: [watch: [test: conf]]}
later: {cmd.run: [name: echo later >> @ROOT@/log]}
`;

test('a job that restarts the minion succeeds, and its script outlives the minion', async () => {
  const fleet = await startFleet({
    minions: { web1: { service_init_dir: '@ROOT@/init.d' } },
    files: { 'init.d/salt-minion': SCRIPT, 'srv/salt/watch.sls': WATCH },
  });
  for (const [job, log] of [
    [['service.restart', 'salt-minion'], 'started\n'],
    [['state.apply', 'watch'], 'later\nstarted\n'],
    [['cmd.run', `${fleet.path('init.d/salt-minion')} restart`], 'started\n'],
  ] as const) {
    if (!fleet.minion('web1').running) await fleet.startMinion('web1');
    fleet.write({ pid: String(fleet.minion('web1').pid), log: '' });
    expect(await fleet.salt('-t', '30', 'web1', ...job)).toMatchObject({ status: 0 });
    await fleet.minion('web1').finished();
    await waitFor('the script to get to its end', () => fleet.read('log') === log);
  }
});
