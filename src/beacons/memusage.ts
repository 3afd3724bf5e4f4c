// The memusage beacon fires when too much of the machine's memory is in use.
import { readProcFields } from '../system/proc.ts';
import { defineBeacon } from './engine/beacon.ts';
import { percentOf, USAGE, watchUsage } from './engine/usage.ts';

async function measure(): Promise<number> {
  const fields = await readProcFields('/proc/meminfo');
  const total = parseInt(fields.get('MemTotal') ?? '0');
  return percentOf(total - parseInt(fields.get('MemAvailable') ?? '0'), total);
}

export const beacon = defineBeacon({
  doc: 'Fire when the memory in use reaches `percent`. Caches that the kernel can drop count as free.',
  params: USAGE,
  start: (limit, context) => watchUsage('memusage', measure, limit, context),
});
