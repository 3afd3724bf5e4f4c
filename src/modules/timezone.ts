import { BrineError } from '../data/errors/errors.ts';
import { oneOf, param, text } from '../data/schema/types.ts';
import { define, type ExecutionFunction } from '../execution/context.ts';
import { failureText, runServiceTool } from '../system/service/provider.ts';
import { currentZone, hardwareClock, isZone, setHardwareClock, setZone } from '../system/timezone.ts';

export const get_zone = define({
  doc: "Give the machine's time zone, such as Europe/Oslo.",
  params: {},
  run: currentZone,
});

const timezoneParam = param(text, "The zone's name, such as Europe/Oslo.");

export const set_zone = define({
  doc: "Set the machine's time zone. Programs that already run may keep the old one until they restart.",
  example: 'Europe/Oslo',
  params: { timezone: timezoneParam },
  run: ({ timezone }) => setZone(timezone).then(() => true),
});

export const zone_compare = define({
  doc: "Tell whether the machine's time zone has the rules of the given one.",
  example: 'Europe/Oslo',
  params: { timezone: timezoneParam },
  run: ({ timezone }) => isZone(timezone),
});

function fromDate(format: string, doc: string): ExecutionFunction {
  return define({
    doc,
    params: {},
    async run(_, { signal }) {
      const outcome = await runServiceTool(['date', format], signal);
      if (outcome.retcode !== 0) throw new BrineError(`Cannot read the time zone with date: ${failureText(outcome)}`);
      return outcome.stdout.trim();
    },
  });
}

export const get_zonecode = fromDate('+%Z', "Give the time zone's abbreviation as of now, such as CET.");
export const get_offset = fromDate('+%z', "Give the time zone's offset from UTC as of now, such as +0100.");

export const get_hwclock = define({
  doc: 'Tell whether the hardware clock keeps UTC or localtime.',
  params: {},
  run: hardwareClock,
});

export const set_hwclock = define({
  doc: 'Have the hardware clock keep UTC or localtime.',
  example: 'UTC',
  params: { clock: param(oneOf('UTC', 'localtime'), 'The time that the clock is to keep.') },
  run: ({ clock }, { signal }) => setHardwareClock(clock, signal).then(() => true),
});
