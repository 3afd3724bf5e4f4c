// The swapusage beacon fires when too much of the machine's swap space is in use.
import { readProcFields } from '../system/proc.ts';
import { defineBeacon } from './engine/beacon.ts';
import { percentOf, USAGE, watchUsage } from './engine/usage.ts';

async function measure(): Promise<number> {
  const fields = await readProcFields('/proc/meminfo');
  const total = parseInt(fields.get('SwapTotal') ?? '0');
  return percentOf(total - parseInt(fields.get('SwapFree') ?? '0'), total);
}

export const beacon = defineBeacon({
  doc: 'Fire when the swap space in use reaches `percent`.',
  params: USAGE,
  start: (limit, context) => watchUsage('swapusage', measure, limit, context),
});
