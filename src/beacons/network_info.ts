// The network_info beacon compares the counters of network interfaces with limits.
import { ArgumentError, messageOf } from '../data/errors/errors.ts';
import { check, count, mapping, oneOf, withDefault } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { type Dict, dict, type Value } from '../data/values/value.ts';
import { readInterfaceCounters, counterOf } from '../system/proc.ts';
import { type BeaconContext, defineBeacon } from './engine/beacon.ts';
import { unknownKeys } from './engine/settings.ts';
import { Alarm, TIMING } from './engine/threshold.ts';

/** Each counter's column in /proc/net/dev. */
const COLUMNS = {
  bytes_sent: 8,
  bytes_recv: 0,
  packets_sent: 9,
  packets_recv: 1,
  errin: 2,
  errout: 10,
  dropin: 3,
  dropout: 11,
};
const COUNTERS = Object.keys(COLUMNS);

async function readCounters(): Promise<Map<string, Dict>> {
  const interfaces = new Map<string, Dict>();
  for (const [name, row] of await readInterfaceCounters())
    interfaces.set(name, new Map(Object.entries(COLUMNS).map(([counter, at]) => [counter, counterOf(row[at] ?? '0')])));
  return interfaces;
}

function conditionOf(name: string, written: Value, context: BeaconContext): (counters: Dict) => boolean {
  try {
    const settings = check(mapping, written, name);
    for (const problem of unknownKeys(settings, ['type', ...COUNTERS])) context.report(`${name}: ${problem}`);
    const type = check(withDefault(oneOf('equal', 'greater'), 'equal'), settings.get('type'), 'type');
    const limits = COUNTERS.filter((counter) => settings.has(counter)).map((counter) => ({
      counter,
      limit: check(count, settings.get(counter), counter),
    }));
    if (limits.length === 0) throw new ArgumentError(`it needs one of ${COUNTERS.join(', ')}`);
    return (counters) =>
      limits.some(({ counter, limit }) => {
        const found = Number(counters.get(counter));
        return type === 'greater' ? found > limit : found === limit;
      });
  } catch (error) {
    throw new ArgumentError(`under 'interfaces', ${name}: ${messageOf(error)}`);
  }
}

export const beacon = defineBeacon({
  doc: "Fire when one of an interface's counters equals a number, or with `type: greater` is above it.",
  params: { interfaces: mapping, ...TIMING },
  start({ interfaces, ...policy }, context) {
    const watched = Array.from(interfaces, ([name, written]) => ({
      name: str(name),
      isMet: conditionOf(str(name), written, context),
      alarm: new Alarm(policy, context),
    }));
    return {
      async poll() {
        const all = await readCounters();
        for (const { name, isMet, alarm } of watched) {
          const counters = all.get(name);
          if (!counters) context.report(`there is no interface '${name}'`);
          else alarm.observe(isMet(counters) ? 'bad' : 'good', dict({ interface: name, network_info: counters }));
        }
      },
    };
  },
});
