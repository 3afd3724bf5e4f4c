// The status beacon sends figures about the machine at each interval, whether or not they have changed.
import { ArgumentError } from '../data/errors/errors.ts';
import { stamp, uniqueMicros } from '../data/time/clock.ts';
import { repr, str } from '../data/values/repr.ts';
import { type Dict, dict, float, isDict, isList, type Value } from '../data/values/value.ts';
import { formatTime } from '../render/jinja/filters/dates.ts';
import { cpuStatistics, loadAverages, readProcFields, virtualMemoryStatistics } from '../system/proc.ts';
import { defineBeacon } from './engine/beacon.ts';

const REPORTS: Readonly<Record<string, () => Value | Promise<Value>>> = {
  async loadavg() {
    const [one, five, fifteen] = (await loadAverages()).map(float);
    return dict({ '1-min': one, '5-min': five, '15-min': fifteen });
  },
  cpustats: cpuStatistics,
  meminfo: async () =>
    new Map(
      Array.from(await readProcFields('/proc/meminfo'), ([name, amount]) => {
        const [value, unit] = amount.split(/\s+/);
        return [name, dict({ value, unit })];
      }),
    ),
  vmstats: virtualMemoryStatistics,
  time: () => formatTime(uniqueMicros(), '%A, %d. %B %Y %I:%M%p'),
};

function select(report: Value, items: readonly Value[]): Value {
  if (items.includes('all') || !isDict(report)) return report;
  const missing = items.find((item) => !report.has(item));
  // This text goes into the event, where reactor files may match it.
  if (missing !== undefined) return `Status beacon is incorrectly configured: ${repr(missing)}`;
  return new Map(items.map((item) => [item, report.get(item) ?? null]));
}

export const beacon = defineBeacon({
  doc: "Send the machine's figures at each interval: by default all of loadavg, cpustats, meminfo, vmstats and time.",
  params: {},
  others: 'A report, with a list of its fields or `all`.',
  start({ others }, context) {
    const names = Object.keys(REPORTS);
    const asked: Dict = others.size > 0 ? others : new Map(names.map((name) => [name, 'all']));
    const wanted = Array.from(asked, ([key, items]) => {
      const name = str(key);
      const read = names.includes(name) ? REPORTS[name] : undefined;
      if (!read) throw new ArgumentError(`Brine does not support the report '${name}'. It has ${names.join(', ')}`);
      return { name, read, items: isList(items) ? items : [items] };
    });
    return {
      async poll() {
        const data: Dict = new Map();
        for (const { name, read, items } of wanted) data.set(name, select(await read(), items));
        context.emit(stamp(), dict({ data }));
      },
    };
  },
});
