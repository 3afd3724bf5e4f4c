import fs from 'node:fs';
import { expect, test } from 'vitest';
import { readLimitedGroups } from '../../src/system/cgroup.ts';
import { LocalMinion } from '../modules/minion.ts';

const MACHINE = 10_000;
const mount = (root: string, kind: string) => `31 22 0:28 ${root} @ROOT@/fs rw shared:9 - ${kind}\n`;
const V1 = 'cgroup cgroup rw,memory';
const V2 = 'cgroup2 cgroup2 rw';

const v2 = (folder: string, max: number | string, current: number) => ({
  [`${folder}/memory.max`]: `${max}\n`,
  [`${folder}/memory.current`]: `${current}\n`,
  [`${folder}/memory.stat`]: 'anon 1\nactive_file 10\ninactive_file 20\nslab_reclaimable 70\n',
});
const v1 = (folder: string, limit: number | string, usage: number, inherited = limit) => ({
  [`${folder}/memory.limit_in_bytes`]: `${limit}\n`,
  [`${folder}/memory.usage_in_bytes`]: `${usage}\n`,
  [`${folder}/memory.stat`]: `hierarchical_memory_limit ${inherited}\ntotal_active_file 40\ntotal_inactive_file 60\n`,
});
const UNLIMITED = '9223372036854771712';

function read(cgroup: string, mountinfo: string, files: Record<string, string>) {
  const minion = new LocalMinion('', { 'self/cgroup': cgroup, ...files });
  fs.writeFileSync(minion.path('self/mountinfo'), mountinfo.replaceAll('@ROOT@', minion.root));
  return readLimitedGroups(MACHINE, minion.path('self'));
}

test('version 2 gives each limited group up to the root, past one without the controller', async () => {
  const files = { ...v2('fs/a', 1000, 900), ...v2('fs/a/b', 'max', 500), ...v2('fs/a/b/c', 800, 300) };
  expect(await read('0::/a/b/c/d\n', mount('/', V2), files)).toEqual([
    { used: 800, limit: 1000 },
    { used: 200, limit: 800 },
  ]);
  expect(await read('0::/\n', mount('/', V2), v2('fs', 400, 300))).toEqual([{ used: 200, limit: 400 }]);
  expect(await read('0::/a\n', mount('/', V2), v2('fs/a', 2 * MACHINE, 300))).toEqual([]);
});

test("version 1 wins where it has the controller, and knows the limit above a container's root", async () => {
  const listing = '4:memory:/pod/box\n0::/\n';
  const files = { ...v1('fs', UNLIMITED, 9000), ...v1('fs/pod', 1000, 600), ...v1('fs/pod/box', UNLIMITED, 200, 1000) };
  expect(await read(listing, mount('/', V2) + mount('/', V1), files)).toEqual([{ used: 500, limit: 1000 }]);
  const inside = v1('fs', UNLIMITED, 200, 1000);
  expect(await read(listing, mount('/pod/box', V1), inside)).toEqual([{ used: 100, limit: 1000 }]);
});

test('a group that cannot be seen does not pass for one without a limit', async () => {
  await expect(read('0::/pod2\n', mount('/pod', V2), {})).rejects.toThrow('/pod2 is not mounted');
});
