// The memusage beacon fires when too much of the machine's memory is in use, or too much of a control group's.
import { flag } from '../data/schema/types.ts';
import { readLimitedGroups } from '../system/cgroup.ts';
import { readProcFields } from '../system/proc.ts';
import { defineBeacon } from './engine/beacon.ts';
import { percentOf, USAGE, watchUsage } from './engine/usage.ts';

async function measure(cgroup: boolean): Promise<number> {
  const fields = await readProcFields('/proc/meminfo');
  const bytesOf = (name: string): number => parseInt(fields.get(name) ?? '0') * 1024;
  const total = bytesOf('MemTotal');
  const groups = cgroup ? await readLimitedGroups(total) : [];
  // The kernel kills a process when any one of the limits is reached, so the fullest group counts.
  if (groups.length > 0) return Math.max(...groups.map(({ used, limit }) => percentOf(used, limit)));
  return percentOf(total - bytesOf('MemAvailable'), total);
}

export const beacon = defineBeacon({
  doc: `Fire when the memory in use reaches \`percent\`. Caches that the kernel can drop count as free.
With \`cgroup\`, the limit of the minion's control group counts in place of the machine's memory.`,
  params: { ...USAGE, cgroup: flag(false) },
  start: ({ cgroup, ...limit }, context) => watchUsage('memusage', () => measure(cgroup), limit, context),
});
