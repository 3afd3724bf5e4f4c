import { expect, test } from 'vitest';
import { bootContainer } from '../container.ts';

test('renames the machine, and finds and ends a process', async () => {
  const box = await bootContainer();
  await box.write({ '/etc/salt/minion': 'id: box\n', '/etc/hosts': '127.0.0.1 localhost\n127.0.1.1 box # us\n' });
  const call = async (...words: string[]): Promise<unknown> =>
    JSON.parse(await box.sh('exec salt-call --local --out=json "$@"', words)).local;

  expect(await call('network.mod_hostname', 'web9')).toBe(true);
  expect(await box.sh('hostname; cat /etc/hostname /etc/hosts')).toBe(
    'web9\nweb9\n127.0.0.1 localhost\n127.0.1.1 web9 # us',
  );

  const pid = Number(await box.sh('sleep 4321 > /dev/null 2>&1 & echo $!'));
  await expect
    .poll(() => call('ps.grep', 'sleep 43.1'), { timeout: 30_000 })
    .toEqual([{ pid, user: 'root', name: 'sleep', cmdline: 'sleep 4321' }]);
  expect(await call('ps.pkill', 'sleep 4321', 'user=nobody', 'full=True')).toBeNull();
  expect(await call('ps.pkill', 'sleep 4321', 'full=True')).toEqual({ killed: [pid] });
  await expect.poll(() => call('ps.pgrep', 'sleep'), { timeout: 30_000 }).toBeNull();
});
