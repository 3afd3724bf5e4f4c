// The ps beacon fires while a named process is running, or while it is not.
import { mapping } from '../data/schema/types.ts';
import { str } from '../data/values/repr.ts';
import { listProcesses } from '../system/process/table.ts';
import { defineBeacon } from './engine/beacon.ts';
import { Alarm, TIMING } from './engine/threshold.ts';

export const beacon = defineBeacon({
  doc: 'Fire while a process of a given name is `running`, or while none is (`stopped`).',
  params: { processes: mapping, ...TIMING },
  start({ processes, ...policy }, context) {
    const watched = Array.from(processes, ([name, when]) => ({
      name: str(name),
      when,
      alarm: new Alarm(policy, context),
    }));
    return {
      async poll() {
        const alive = new Set((await listProcesses()).filter(({ state }) => state !== 'Z').map(({ name }) => name));
        for (const { name, when, alarm } of watched) {
          const runs = alive.has(name);
          // Salt treats any other word like `stopped`, but then reports False in place of 'Stopped'.
          const absent = when === 'running' || when === 'stopped' ? 'Stopped' : false;
          alarm.observe(runs === (when === 'running') ? 'bad' : 'good', new Map([[name, runs ? 'Running' : absent]]));
        }
      },
    };
  },
});
