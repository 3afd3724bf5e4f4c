// The beacons diskusage, memusage and swapusage share this code, which compares a percentage with its limit.
import type { Checked } from '../../data/schema/types.ts';
import { dict, float } from '../../data/values/value.ts';
import type { BeaconContext, Watcher } from './beacon.ts';
import { Alarm, checkClearLevel, classify, percent, PERCENT_POLICY } from './threshold.ts';

export const USAGE = { percent, ...PERCENT_POLICY };
type UsageLimit = Checked<typeof USAGE>;

/** Gives the percentage to one decimal place, as Salt reports it. */
export function percentOf(used: number, total: number): number {
  return total > 0 ? Math.round((used / total) * 1000) / 10 : 0;
}

/** Watches one percentage, which events carry as `field`. */
export function watchUsage(
  field: string,
  measure: () => Promise<number>,
  limit: UsageLimit,
  context: BeaconContext,
): Watcher {
  checkClearLevel(limit.percent, limit.clear_below);
  const alarm = new Alarm(limit, context);
  return {
    async poll() {
      const level = await measure();
      alarm.observe(classify(level, limit.percent, limit.clear_below), dict({ [field]: float(level) }));
    },
  };
}
