import { flag, param, text } from '../data/schema/types.ts';
import { defineState } from '../execution/context.ts';
import { hardwareClock, isZone, setHardwareClock, setZone } from '../system/timezone.ts';

export const system = defineState({
  doc: "Set the machine's time zone.",
  example: { id: 'Europe/Oslo' },
  params: {
    name: param(text, "The zone's name."),
    utc: param(flag(true), 'Have the hardware clock keep UTC. With False that clock is left as it is.'),
  },
  async run({ name, utc }, { signal }) {
    const wrongZone = !(await isZone(name));
    const wrongClock = utc && (await hardwareClock()) !== 'UTC';
    if (!wrongZone && !wrongClock) return { result: true, comment: `Timezone ${name} already set` };
    const parts = [wrongZone && `the time zone to ${name}`, wrongClock && 'the hardware clock to UTC'];
    const what = parts.filter(Boolean).join(' and ');
    return {
      comment: `Would set ${what}`,
      async apply() {
        if (wrongZone) await setZone(name);
        if (wrongClock) await setHardwareClock('UTC', signal);
        const changes = { timezone: wrongZone ? name : undefined, utc: wrongClock || undefined };
        return { result: true, changes, comment: `Set ${what}` };
      },
    };
  },
});
